package dev.sliced.rows;

import static java.util.stream.Collectors.toSet;

import dev.sliced.definition.copy.Column;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Picks, orders and converts the values of a row. */
final class Projection {
    /** One column of the result: where its value comes from, and what is done to it. */
    record Pick(int index, Column column, @Nullable UnaryOperator<String> conversion) {}

    private final Pick[] picks;
    private final boolean changesNothing;

    Projection(List<Pick> picks, int width) {
        this.picks = picks.toArray(Pick[]::new);
        this.changesNothing = picks.size() == width
                && IntStream.range(0, width)
                        .allMatch(i -> picks.get(i).index() == i && picks.get(i).conversion() == null);
    }

    List<Column> columns() {
        return Stream.of(picks).map(Pick::column).toList();
    }

    /** The first few columns that get another name. */
    Optional<String> renamed(List<Column> source) {
        return Stream.of(picks)
                .filter(pick -> !source.get(pick.index())
                        .name()
                        .equalsIgnoreCase(pick.column().name()))
                .limit(10)
                .map(pick -> BadRow.shown(source.get(pick.index()).name()) + " as "
                        + pick.column().name())
                .reduce((before, next) -> before + ", " + next);
    }

    /** The columns of the source that are not picked. */
    List<String> leftOut(List<Column> source) {
        Set<Integer> picked = Stream.of(picks).map(Pick::index).collect(toSet());
        return IntStream.range(0, source.size())
                .filter(i -> !picked.contains(i))
                .mapToObj(i -> source.get(i).name())
                .toList();
    }

    @Nullable
    String[] apply(@Nullable String[] row, Position position) {
        if (changesNothing) {
            return row;
        }
        @Nullable String[] result = new String[picks.length];
        for (int i = 0; i < picks.length; i++) {
            String value = row[picks[i].index()];
            UnaryOperator<String> conversion = picks[i].conversion();
            try {
                result[i] = value == null || conversion == null ? value : conversion.apply(value);
            } catch (IllegalArgumentException e) {
                throw new BadRow(position, picks[i].column().name(), value, String.valueOf(e.getMessage()), row);
            }
        }
        return result;
    }
}
