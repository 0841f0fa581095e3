import titin.Instance;
import titin.Message;

/** One station of examples/ring.lua: adds its weight times 10 i + j to element (i, j), counting from 1. */
public final class Ring {
    public static void main(String[] arguments) {
        Instance.run(me -> {
            double weight = me.setting("weight");
            for (Message message : me.input("in")) {
                double[][] a = message.data(double[][].class);
                if (a.length != 2 || a[0].length != 3) {
                    throw new IllegalArgumentException("expected 2 x 3 elements, not " + message.data());
                }
                for (int i = 1; i <= 2; i++) {
                    for (int j = 1; j <= 3; j++) {
                        a[i - 1][j - 1] += weight * (10 * i + j);
                    }
                }
                me.send("out", a, message.t());
            }
        });
    }
}
