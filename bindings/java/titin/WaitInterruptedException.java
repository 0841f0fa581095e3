package titin;

/**
 * {@link Thread#interrupt} ended a wait, with nothing sent or received. The thread's interrupt status stays
 * set, and the instance can still be used.
 */
public final class WaitInterruptedException extends TitinException {
    private static final long serialVersionUID = 1L;

    WaitInterruptedException() {
        super("the thread was interrupted while it waited");
    }
}
