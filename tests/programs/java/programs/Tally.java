import java.io.FileWriter;
import java.io.PrintWriter;
import java.util.List;
import titin.Instance;
import titin.Message;

/** checkpoints/tally.c in Java. */
public final class Tally {
    private static long count;
    private static double level;

    public static void main(String[] arguments) {
        Instance.run(me -> {
            me.restore().map(saved -> (List<?>) saved).ifPresent(saved -> {
                count = (Long) saved.get(0);
                level = (Double) saved.get(1);
            });
            me.statistic("restored", count);
            try (PrintWriter file = new PrintWriter(new FileWriter("levels.txt", true))) {
                for (Message message : me.input("in")) {
                    level = (level + message.data(Double.class)) / 2 + me.random().nextDouble();
                    file.println(++count + " " + level);
                    me.send("out", level, message.t());
                    me.offer(() -> {
                        file.flush();
                        return List.of(count, level);
                    });
                }
            }
        });
    }
}
