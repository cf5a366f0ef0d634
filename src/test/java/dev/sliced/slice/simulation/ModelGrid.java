package dev.sliced.slice.simulation;

/** A dataset's grid: slices of so many hours, or a cron whose slices are one and two hours long in turn. */
record ModelGrid(int hours, boolean isCron) {
    static final ModelGrid HOURLY = every(1);
    static final ModelGrid UNEVEN = new ModelGrid(3, /* isCron= */ true);

    static ModelGrid every(int hours) {
        return new ModelGrid(hours, /* isCron= */ false);
    }

    boolean isBoundary(int minute) {
        int inCycle = Math.floorMod(minute, 60 * hours);
        return inCycle == 0 || (isCron && inCycle == 60);
    }

    MinuteRange sliceAt(int minute) {
        int start = minute;
        while (!isBoundary(start)) {
            start--;
        }
        int end = minute + 1;
        while (!isBoundary(end)) {
            end++;
        }
        return new MinuteRange(start, end);
    }

    String availability() {
        return isCron ? "cron:'0 */3,1-23/3 * * *'" : "frequency:'Hour', interval:" + hours;
    }
}
