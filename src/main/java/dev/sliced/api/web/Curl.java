package dev.sliced.api.web;

import dev.sliced.text.Plain;

/** Commands for the operator to paste. They take the token from the shell's {@code $TOKEN}. */
public final class Curl {
    private static final String CURL = "curl -H \"Authorization: Bearer $TOKEN\" ";

    private Curl() {}

    public static String get(String url) {
        return CURL + Plain.quoted(url);
    }

    public static String stream(String url) {
        return CURL + "-N " + Plain.quoted(url);
    }

    public static String post(String url) {
        return CURL + "-X POST " + Plain.quoted(url);
    }

    public static String put(String url, String body) {
        return CURL + "-X PUT " + Plain.quoted(url) + " -d " + Plain.quoted(body);
    }

    /** A command that repeats the current request at {@code url}, asking for text. */
    public static String again(String url) {
        String asText = url.matches(".*[?&]format=.*") ? url : url + "&format=table";
        return Links.request().getMethod().equals("POST") ? post(asText) : get(asText);
    }
}
