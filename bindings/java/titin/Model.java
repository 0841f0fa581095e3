package titin;

import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** What a {@link Submodel}, a {@link Mapper} and a {@link Filter} share: Titin has the loop, and calls them. */
public abstract class Model {
    private Instance me;

    Model() {}

    /** The ports to check against the script's. With none, the script's declaration is enough. */
    protected List<Port> ports() {
        return List.of();
    }

    /** Reads settings and input files. It runs once before all else, in a resumed run too. */
    protected void setUp() throws Exception {}

    /** The instance that this is. */
    protected final Instance me() {
        if (me == null) {
            throw new IllegalStateException("there is no instance before `run`; move this to `setUp`");
        }
        return me;
    }

    /** Is the whole program, as {@link Instance#run} is. */
    public final void run() {
        Instance.run(instance -> {
            me = instance;
            Map<?, ?> resumed = (Map<?, ?>) me.restore().orElse(null);
            setUp();
            if (resumed != null && this instanceof Checkpointed hooks) {
                hooks.load(resumed.get("state"));
            }
            loop(resumed);
        }, ports().toArray(new Port[0]));
    }

    /** {@code resumed} is what was given to {@link #offer}, if the run goes on from there. */
    abstract void loop(Map<?, ?> resumed) throws Exception;

    /** Offers the state, with the loop's own position. */
    final void offer(Map<String, Object> position) {
        if (this instanceof Checkpointed hooks) {
            me.offer(() -> {
                Map<String, Object> whole = new HashMap<>(position);
                whole.put("state", hooks.save());
                return whole;
            });
        }
    }
}
