package dev.sliced.bench;

import java.util.Map;

/** Draws a bar chart as SVG. */
final class Plot {
    private Plot() {}

    static String bars(Map<String, Double> values, String title) {
        double most =
                values.values().stream().mapToDouble(Double::doubleValue).max().orElse(1);
        StringBuilder svg = new StringBuilder("""
                <svg xmlns="http://www.w3.org/2000/svg" width="640" height="%d" font-family="sans-serif" font-size="14">
                <rect width="100%%" height="100%%" fill="white"/>
                <text x="10" y="22" font-weight="bold">%s</text>
                """.formatted(44 + 30 * values.size(), title));
        int top = 36;
        for (Map.Entry<String, Double> bar : values.entrySet()) {
            long width = Math.max(1, Math.round(400 * bar.getValue() / most));
            svg.append(
                    """
                    <text x="10" y="%1$d">%2$s</text><rect x="170" y="%3$d" width="%4$d" height="22" fill="#4a78a8"/><text x="%5$d" y="%1$d">%6$s</text>
                    """.formatted(top + 16, bar.getKey(), top, width, 176 + width, Measurements.shown(bar.getValue())));
            top += 30;
        }
        return svg + "</svg>\n";
    }
}
