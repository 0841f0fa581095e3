package titin;

import java.util.List;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.UnaryOperator;

/** Calls the native library, one thread at a time, and turns its refusals into exceptions. */
final class Connection {
    private static final long DONE = 0;
    private static final long STOPPED = 2;

    private final ReentrantLock turn = new ReentrantLock();
    private volatile boolean closed;

    Object call(UnaryOperator<Object[]> method, Object... arguments) {
        Object[] tape = Tape.write(arguments);
        awaitTurn();
        try {
            if (closed) {
                throw new IllegalStateException("this instance is closed");
            }
            return unwrap(method.apply(tape));
        } finally {
            turn.unlock();
        }
    }

    /** Makes the last call, unless that has been made. An earlier interrupt does not cut it short. */
    void end(UnaryOperator<Object[]> method, Object... arguments) {
        boolean interrupted = Thread.interrupted();
        turn.lock();
        try {
            if (!closed) {
                closed = true;
                unwrap(method.apply(Tape.write(arguments)));
            }
        } finally {
            turn.unlock();
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }

    /** Whether another thread is in a call, which may be a wait without end. */
    boolean isBusy() {
        return turn.isLocked() && !turn.isHeldByCurrentThread();
    }

    private void awaitTurn() {
        try {
            if (!turn.tryLock()) {
                turn.lockInterruptibly();
            }
        } catch (InterruptedException interrupted) {
            Thread.currentThread().interrupt();
            throw new WaitInterruptedException();
        }
    }

    static Object unwrap(Object[] tape) {
        List<Object> reply = Tape.read(tape);
        long status = (Long) reply.get(0);
        if (status == DONE) {
            return reply.get(1);
        }
        if (status != STOPPED) {
            throw new TitinException((String) reply.get(1));
        }
        throw Thread.currentThread().isInterrupted()
                ? new WaitInterruptedException()
                : new StoppedException((String) reply.get(1));
    }
}
