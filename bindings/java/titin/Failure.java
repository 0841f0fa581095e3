package titin;

/** Telling the run of an exception. */
final class Failure {
    private Failure() {}

    /** Makes an exception that ends the connecting thread fail the run, if the instance is still open. */
    static void watch(Instance me) {
        Thread.UncaughtExceptionHandler earlier = Thread.currentThread().getUncaughtExceptionHandler();
        Thread.currentThread().setUncaughtExceptionHandler((thread, cause) -> {
            earlier.uncaughtException(thread, cause);
            if (me.connection.isBusy()) {
                System.exit(1);
            }
            report(me, cause);
        });
    }

    /** Ends the program for {@code cause}. There is no instance if it could not connect. */
    static void exit(Instance me, Throwable cause) {
        try {
            if (me == null && cause instanceof TitinException) {
                System.err.println("error: " + cause.getMessage());
            } else if (!(cause instanceof StoppedException)) {
                cause.printStackTrace();
            }
            // Behind a thread that waits, the exit status and the log must tell the cause.
            if (me != null && !me.connection.isBusy()) {
                report(me, cause);
            }
        } finally {
            System.exit(1);
        }
    }

    static void report(Instance me, Throwable cause) {
        String message = cause instanceof TitinException ? cause.getMessage() : cause.toString();
        String file = null;
        int line = -1;
        for (StackTraceElement frame : cause.getStackTrace()) {
            if (isUsers(frame)) {
                file = frame.getFileName();
                line = frame.getLineNumber();
                break;
            }
        }
        me.connection.end(Native::fail, cause instanceof StoppedException, Instance.printable(message), file, line);
    }

    private static boolean isUsers(StackTraceElement frame) {
        String module = String.valueOf(frame.getModuleName());
        return !frame.getClassName().startsWith("titin.") && !module.startsWith("java.")
                && !module.startsWith("jdk.");
    }
}
