package titin;

import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/**
 * The submodel execution loop. A pass is {@link #init}, then {@link #observe} and {@link #solve} in each step
 * of the settings {@code dt} and {@code T}, then {@link #finish}. A new pass starts whenever the inputs that
 * {@code init} reads all have another message. Each operator does nothing unless it is overridden.
 */
public abstract class Submodel extends Model {
    private TimeScale scale;
    private boolean passEnded;

    /** Call {@link #run} on it. */
    protected Submodel() {}

    /** Starts a pass: receives or makes the initial state. */
    protected void init() throws Exception {}

    /** Sends what others need of the state at {@link Instance#time}. */
    protected void observe() throws Exception {}

    /** Receives, and takes the state one step on. */
    protected void solve() throws Exception {}

    /** Ends a pass: sends the final state. Scripts call this operator {@code final}. */
    protected void finish() throws Exception {}

    /** The time step, in seconds. */
    protected final double dt() {
        return scale().dt();
    }

    /** Goes on to {@link #finish} once this operator returns, with the time at the start of this step. */
    protected final void endPass() {
        passEnded = true;
    }

    private TimeScale scale() {
        scale = scale == null ? me().timeScale() : scale;
        return scale;
    }

    @Override
    final void loop(Map<?, ?> resumed) throws Exception {
        Instance me = me();
        boolean restarts = me.inputs().stream().anyMatch(port -> port.operator() == Operator.INIT);
        boolean goesOn = me.nextPass();
        if (goesOn && resumed != null) {
            restarts = (Boolean) resumed.get("restarts");
            stepAndFinish((Double) resumed.get("start"), (Long) resumed.get("step"), restarts);
            goesOn = restarts && me.nextPass();
        }
        while (goesOn) {
            passEnded = false;
            // Until it is known which inputs start a pass, the clock follows the messages of `init`.
            me.step = restarts ? new Instance.Step(me.time(), null) : null;
            me.inputsRead.clear();
            init();
            Set<String> readByInit = new HashSet<>(me.inputsRead);
            me.inputs().stream().filter(port -> port.operator() != null).map(Port::name).forEach(readByInit::remove);
            me.inputsRead.clear();
            stepAndFinish(me.time(), 0, restarts || !readByInit.isEmpty());
            restarts |= !me.inputsRead.containsAll(readByInit);
            goesOn = restarts && me.nextPass();
        }
    }

    private void stepAndFinish(double start, long first, boolean restarts) throws Exception {
        Instance me = me();
        long step = first;
        while (step < scale().steps() && !passEnded) {
            // A product, unlike a running sum, gathers no round-off.
            me.step = new Instance.Step(start + step * dt(), start + (step + 1) * dt());
            offer(Map.of("start", start, "step", step, "restarts", restarts));
            observe();
            if (!passEnded) {
                solve();
                step += passEnded ? 0 : 1;
            }
        }
        me.step = new Instance.Step(start + step * dt(), null);
        finish();
        me.step = null;
    }
}
