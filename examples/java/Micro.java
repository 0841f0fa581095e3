import titin.NdArray;
import titin.Submodel;

/** The micro model of couplings/reaction_diffusion.lua: du/dt = -rate u, by Heun's method. */
public final class Micro extends Submodel {
    private double rate;
    private NdArray state;

    @Override
    protected void setUp() {
        rate = me().setting("rate");
    }

    @Override
    protected void init() {
        state = me().receive("state").data(NdArray.class);
    }

    @Override
    protected void solve() {
        double h = rate * dt();
        double[] u = state.doubles();
        for (int i = 0; i < u.length; i++) {
            u[i] -= h / 2 * (u[i] + (u[i] - h * u[i]));
        }
    }

    @Override
    protected void finish() {
        me().send("state", state);
    }

    public static void main(String[] arguments) {
        new Micro().run();
    }
}
