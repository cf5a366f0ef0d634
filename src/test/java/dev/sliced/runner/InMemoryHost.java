package dev.sliced.runner;

import dev.sliced.slice.run.RunStatus;
import dev.sliced.support.Definitions;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** The host of {@link InMemoryRunner}: a list of jobs by name. */
final class InMemoryHost implements RunnerContract.Host {
    static final String ACTIVITY_NAME = "in memory";

    static final class Job {
        final String name;
        RunStatus status = RunStatus.RUNNING;
        String output = "";
        String error = "";
        boolean deleted;
        boolean listed = true;

        Job(String name) {
            this.name = name;
        }
    }

    private enum Fault {
        NONE,
        LOSE_ANSWER,
        LOSE_START,
        DELAY,
        REFUSE
    }

    private final List<Job> jobs = new ArrayList<>();
    private String delayedJob = "";
    private Fault nextFault = Fault.NONE;
    private String refusal = "";
    private boolean down;
    private long calls;

    boolean answers() {
        calls++;
        return !down;
    }

    /** Returns false if the answer is lost. Throws {@link IllegalArgumentException} to refuse the job. */
    boolean start(String name) {
        Fault fault = nextFault;
        nextFault = Fault.NONE;
        if (fault == Fault.REFUSE) {
            throw new IllegalArgumentException(refusal);
        }
        if (fault == Fault.DELAY) {
            delayedJob = name;
        } else if (fault != Fault.LOSE_START) {
            jobs.add(new Job(name));
        }
        return fault == Fault.NONE;
    }

    Optional<Job> find(String name) {
        return jobs.stream().filter(job -> job.listed && job.name.equals(name)).findFirst();
    }

    @Override
    public String activity(String policy) {
        return Definitions.activity("", "out", policy).replace("make out", ACTIVITY_NAME);
    }

    @Override
    public int jobsStarted() {
        return jobs.size();
    }

    @Override
    public int jobsRunning() {
        return running().size();
    }

    @Override
    public long calls() {
        return calls;
    }

    @Override
    public boolean holdsLeftovers() {
        return jobs.stream().anyMatch(job -> !job.deleted);
    }

    @Override
    public void print(String output) {
        running().forEach(job -> job.output += output);
    }

    @Override
    public void succeedRunningJobs() {
        running().forEach(job -> job.status = RunStatus.SUCCEEDED);
    }

    @Override
    public void failRunningJobs(String output, String error) {
        for (Job job : running()) {
            job.status = RunStatus.FAILED_EXECUTION;
            job.output += output + "\n" + error;
            job.error = error;
        }
    }

    @Override
    public void loseNextAnswer() {
        nextFault = Fault.LOSE_ANSWER;
    }

    @Override
    public void loseNextStart() {
        nextFault = Fault.LOSE_START;
    }

    @Override
    public void delayNextStart() {
        nextFault = Fault.DELAY;
    }

    @Override
    public void deliverDelayedStart() {
        jobs.add(new Job(delayedJob));
    }

    @Override
    public void forgetJobs() {
        jobs.forEach(job -> job.listed = false);
    }

    @Override
    public void refuseNextStart(String reason) {
        nextFault = Fault.REFUSE;
        refusal = reason;
    }

    @Override
    public void goDown() {
        down = true;
    }

    @Override
    public void comeBack() {
        down = false;
    }

    private List<Job> running() {
        return jobs.stream().filter(job -> job.status == RunStatus.RUNNING).toList();
    }
}
