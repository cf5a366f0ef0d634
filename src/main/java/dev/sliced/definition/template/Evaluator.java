package dev.sliced.definition.template;

import static java.util.stream.Collectors.joining;

import dev.sliced.definition.Problem;
import dev.sliced.definition.Refusal;
import dev.sliced.text.Words;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.apache.commons.lang3.Strings;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.JsonNodeFactory;
import tools.jackson.databind.node.ObjectNode;
import tools.jackson.databind.node.StringNode;

/**
 * Evaluates the parts of one template that are asked for, and no others. A value that is missing does not stop it: it
 * goes on with {@link #UNKNOWN} in that place, so that one answer can name all that is missing.
 */
final class Evaluator {
    static final String UNKNOWN = "\uFFFF";

    private static final int MOST_COPIES = 800;
    private static final int DEEPEST = 128;

    private static final Pattern ONLY_AZURE_KNOWS = Pattern.compile(
            "(?i)list.+|references?|resourceGroup|subscription|tenant|managementGroup|deployment|deployer|environment|providers|pickZones|\\w*resourceId|uniqueString|guid|newGuid|utcNow");

    /** A value, and the missing values that it depends on. */
    record Result(JsonNode value, Set<Problem> missing) {}

    /** One turn of a {@code copy} loop. */
    record Turn(String loop, int index, boolean isOfResource) {}

    private final JsonNode template;
    private final ParameterValues given;
    private final Budget budget;
    private final Map<String, Result> known = new HashMap<>();
    private final Set<String> underWay = new HashSet<>();
    private Set<Problem> missing = new LinkedHashSet<>();
    private List<Turn> turns = List.of();
    private int depth;

    Evaluator(JsonNode template, ParameterValues given, Budget budget) {
        this.budget = budget;
        this.template = template;
        this.given = given;
        Functions.property(template, "parameters").propertyNames().forEach(given::noteDeclared);
    }

    /** Throws {@link Refusal} with the path of a faulty expression. */
    Result evaluate(JsonNode node, String path, List<Turn> within) {
        Set<Problem> outerMissing = missing;
        List<Turn> outerTurns = turns;
        missing = new LinkedHashSet<>();
        turns = within;
        try {
            return new Result(tree(node, path), missing);
        } finally {
            missing = outerMissing;
            turns = outerTurns;
        }
    }

    /** The turns of a loop, each added to {@code outer}. */
    List<List<Turn>> turnsOf(JsonNode loop, String path, List<Turn> outer, boolean isOfResource, Set<Problem> lacking) {
        Result count = evaluate(Functions.property(loop, "count"), path + ".count", outer);
        lacking.addAll(count.missing());
        String digits = count.missing().isEmpty() ? count.value().asString("") : "0";
        if (!digits.matches("\\d{1,3}") || Integer.parseInt(digits) > MOST_COPIES) {
            throw fault(path + ".count", "must be a number from 0 to " + MOST_COPIES);
        }
        String name = Functions.property(loop, "name").asString("");
        return IntStream.range(0, Integer.parseInt(digits))
                .mapToObj(i -> Stream.concat(outer.stream(), Stream.of(new Turn(name, i, isOfResource)))
                        .toList())
                .toList();
    }

    private JsonNode tree(JsonNode node, String path) {
        budget.spend(node.isContainer() ? JsonNodeFactory.instance.objectNode() : node, path);
        return oneDeeper(path, () -> withChildren(node, path));
    }

    private JsonNode oneDeeper(String path, Supplier<JsonNode> evaluation) {
        try {
            if (++depth > DEEPEST) {
                throw fault(path, "its values, variables and functions may nest " + DEEPEST + " deep");
            }
            return evaluation.get();
        } finally {
            depth--;
        }
    }

    private JsonNode withChildren(JsonNode node, String path) {
        if (node.isArray()) {
            return JsonNodeFactory.instance
                    .arrayNode()
                    .addAll(IntStream.range(0, node.size())
                            .mapToObj(i -> tree(node.path(i), path + "[" + i + "]"))
                            .toList());
        }
        if (!node.isObject()) {
            return node.isString() ? string(node.asString(), path) : node;
        }
        ObjectNode object = JsonNodeFactory.instance.objectNode();
        node.forEachEntry((key, value) -> {
            if (key.equalsIgnoreCase("copy") && value.isArray()) {
                value.forEach(
                        loop -> object.set(Functions.property(loop, "name").asString(""), loop(loop, path + ".copy")));
            } else {
                object.set(Functions.text(string(key, path)), tree(value, path + "." + key));
            }
        });
        return object;
    }

    private JsonNode loop(JsonNode loop, String path) {
        return JsonNodeFactory.instance
                .arrayNode()
                .addAll(turnsOf(loop, path, turns, /* isOfResource= */ false, missing).stream()
                        .map(turn -> adopt(evaluate(Functions.property(loop, "input"), path + ".input", turn)))
                        .toList());
    }

    private JsonNode adopt(Result result) {
        missing.addAll(result.missing());
        return result.value().deepCopy();
    }

    private JsonNode string(String text, String path) {
        if (!text.startsWith("[") || !text.endsWith("]")) {
            return StringNode.valueOf(text);
        }
        try {
            return text.startsWith("[[")
                    ? StringNode.valueOf(text.substring(1))
                    : value(Syntax.parse(text.substring(1, text.length() - 1)), path);
        } catch (IllegalArgumentException e) {
            throw fault(path, String.valueOf(e.getMessage()));
        }
    }

    private JsonNode value(Syntax syntax, String path) {
        return oneDeeper(path, () -> {
            JsonNode value = isOnlyKnownToAzure(syntax)
                    ? fromAzure(syntax)
                    : syntax instanceof Syntax.Call call
                            ? call(call, path)
                            : syntax instanceof Syntax.Member member
                                    ? member(value(member.owner(), path), value(member.key(), path))
                                    : ((Syntax.Literal) syntax).value();
            budget.spend(value, path);
            return value;
        });
    }

    private static boolean isOnlyKnownToAzure(Syntax syntax) {
        return syntax instanceof Syntax.Member member
                ? isOnlyKnownToAzure(member.owner())
                : syntax instanceof Syntax.Call call
                        && ONLY_AZURE_KNOWS.matcher(call.function()).matches();
    }

    /** Its name is the expression itself. In a loop, each turn has a value of its own. */
    private JsonNode fromAzure(Syntax syntax) {
        String name = syntax.source()
                + (Strings.CI.contains(syntax.source(), "copyIndex")
                        ? turns.stream().map(turn -> "#" + turn.index()).collect(joining())
                        : "");
        return given.find(name).orElseGet(() -> adopt(unknown(name, "only Azure knows this value")));
    }

    private static Result unknown(String name, String why) {
        return new Result(
                StringNode.valueOf(UNKNOWN),
                Set.of(new Problem(
                        name,
                        why + "; send a parameters file with {\"parameters\": {" + StringNode.valueOf(name)
                                + ": {\"value\": ...}}}")));
    }

    private static boolean isUnknown(JsonNode value) {
        return value.toString().contains(UNKNOWN);
    }

    private JsonNode call(Syntax.Call call, String path) {
        String function = Words.key(call.function());
        if (function.equals("if") && call.arguments().size() == 3) {
            JsonNode condition = value(call.arguments().get(0), path);
            return isUnknown(condition)
                    ? condition
                    : value(call.arguments().get(Functions.isTrue(condition) ? 1 : 2), path);
        }
        List<JsonNode> arguments =
                call.arguments().stream().map(argument -> value(argument, path)).toList();
        // A concat keeps its known parts, so that a resource's own name is known even if its factory's is not.
        if (arguments.stream().anyMatch(Evaluator::isUnknown) && !function.matches("concat|format")) {
            return StringNode.valueOf(UNKNOWN);
        }
        String first = arguments.isEmpty() ? "" : Functions.text(arguments.get(0));
        return switch (function) {
            case "parameters" -> remembered("parameters." + first, () -> parameter(first));
            case "variables" -> remembered("variables." + first, () -> variable(first));
            case "copyindex" -> copyIndex(arguments);
            default -> Functions.call(call.function(), arguments);
        };
    }

    private JsonNode remembered(String name, Supplier<Result> evaluation) {
        String key = Words.key(name);
        Result result = known.get(key);
        if (result == null) {
            if (!underWay.add(key)) {
                throw new IllegalArgumentException(name + " depends on itself");
            }
            try {
                result = evaluation.get();
            } finally {
                underWay.remove(key);
            }
            known.put(key, result);
        }
        return adopt(result);
    }

    private Result parameter(String name) {
        JsonNode declared = declared("parameters", name);
        JsonNode fallback = Functions.property(declared, "defaultValue");
        Optional<JsonNode> value = given.find(name);
        if (value.isEmpty()) {
            return fallback.isMissingNode()
                    ? unknown(declaredSpelling(name), "this parameter has no defaultValue")
                    : evaluate(fallback, "parameters." + name + ".defaultValue", List.of());
        }
        JsonNode allowed = Functions.property(declared, "allowedValues");
        if (allowed.isArray()
                && !value.get().isContainer()
                && allowed.valueStream()
                        .noneMatch(option -> Functions.text(option).equalsIgnoreCase(Functions.text(value.get())))) {
            throw fault("parameters." + name, "must be one of " + StringUtils.abbreviate(allowed.toString(), 500));
        }
        return new Result(
                switch (Words.key(Functions.property(declared, "type").asString(""))) {
                    case "int" -> Functions.call("int", List.of(value.get()));
                    case "bool" -> Functions.call("bool", List.of(value.get()));
                    default -> value.get();
                },
                Set.of());
    }

    private String declaredSpelling(String parameter) {
        return Functions.property(template, "parameters").propertyNames().stream()
                .filter(parameter::equalsIgnoreCase)
                .findFirst()
                .orElse(parameter);
    }

    private Result variable(String name) {
        return Functions.property(Functions.property(template, "variables"), "copy")
                .valueStream()
                .filter(loop -> Functions.property(loop, "name").asString("").equalsIgnoreCase(name))
                .findFirst()
                .map(loop -> evaluate(
                        JsonNodeFactory.instance
                                .objectNode()
                                .set(
                                        "copy",
                                        JsonNodeFactory.instance.arrayNode().add(loop)),
                        "variables",
                        List.of()))
                .map(result -> new Result(Functions.property(result.value(), name), result.missing()))
                .orElseGet(() -> evaluate(declared("variables", name), "variables." + name, List.of()));
    }

    private JsonNode declared(String section, String name) {
        JsonNode all = Functions.property(template, section);
        JsonNode found = Functions.property(all, name);
        if (found.isMissingNode()) {
            throw new IllegalArgumentException("the template's " + section + " have no '"
                    + StringUtils.abbreviate(name, 100) + "'" + Words.didYouMean(name, all.propertyNames()));
        }
        return found;
    }

    private JsonNode copyIndex(List<JsonNode> arguments) {
        Optional<String> loop =
                arguments.stream().findFirst().filter(JsonNode::isString).map(JsonNode::asString);
        Turn turn = turns.stream()
                .filter(each -> loop.map(each.loop()::equalsIgnoreCase).orElse(each.isOfResource()))
                .reduce((outer, inner) -> inner)
                .orElseThrow(() -> new IllegalArgumentException("copyIndex stands outside its loop"));
        return JsonNodeFactory.instance.numberNode(turn.index()
                + arguments.stream()
                        .filter(JsonNode::isIntegralNumber)
                        .mapToLong(JsonNode::asLong)
                        .sum());
    }

    private static JsonNode member(JsonNode owner, JsonNode key) {
        JsonNode value = owner.isArray() && key.isIntegralNumber() && key.canConvertToInt()
                ? owner.path(key.asInt())
                : Functions.property(owner, Functions.text(key));
        if (value.isMissingNode() && !isUnknown(owner) && !isUnknown(key)) {
            throw new IllegalArgumentException(
                    "a value has no member '" + StringUtils.abbreviate(Functions.text(key), 100) + "'");
        }
        return value.isMissingNode() ? StringNode.valueOf(UNKNOWN) : value;
    }

    private static Refusal fault(String path, String message) {
        return Refusal.invalid(List.of(new Problem(path, message)));
    }
}
