package titin;

/**
 * The settings {@code dt} and {@code T}.
 *
 * @param dt the time step, in seconds
 * @param duration the simulated time of one pass, in seconds
 * @param steps the fewest steps that cover it
 */
public record TimeScale(double dt, double duration, long steps) {}
