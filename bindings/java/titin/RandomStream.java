package titin;

import java.util.List;
import java.util.function.UnaryOperator;
import java.util.random.RandomGenerator;

/** An MRG32k3a stream, which gives the same numbers as in Titin's other languages. */
public final class RandomStream implements RandomGenerator {
    private final Connection connection;
    /** A substream's state. The instance's own is with Titin, which saves it in checkpoints. */
    private Object state;

    RandomStream(Connection connection, Object state) {
        this.connection = connection;
        this.state = state;
    }

    /** Draws a number that is uniform between 0 and 1, and is never either. */
    @Override
    public double nextDouble() {
        return nextDoubles(1)[0];
    }

    /** The same as {@code count} calls of {@link #nextDouble()}, and much faster. */
    public double[] nextDoubles(int count) {
        return ((NdArray) draw(Native::uniform, atLeast(0, count))).doubles();
    }

    @Override
    public long nextLong() {
        // Read as unsigned, this is the highest of all.
        return (Long) draw(Native::integer, -1L);
    }

    @Override
    public long nextLong(long bound) {
        return (Long) draw(Native::integer, atLeast(1, bound) - 1);
    }

    @Override
    public int nextInt(int bound) {
        return (int) nextLong(bound);
    }

    /**
     * A stream that starts {@code number} substreams after this one's position, for a unit of work such as a
     * particle. It draws without waiting for the instance, so each thread can have its own.
     */
    public RandomStream substream(long number) {
        return new RandomStream(connection, draw(Native::substream, atLeast(0, number)));
    }

    private synchronized Object draw(UnaryOperator<Object[]> method, long number) {
        List<?> reply = (List<?>) (state == null
                ? connection.call(method, null, number)
                : Connection.unwrap(method.apply(Tape.write(state, number))));
        state = reply.get(1);
        return reply.get(0);
    }

    private static long atLeast(long least, long number) {
        if (number < least) {
            throw new IllegalArgumentException("expected " + least + " or more, not " + number);
        }
        return number;
    }
}
