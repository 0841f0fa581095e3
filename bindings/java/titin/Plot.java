package titin;

import java.util.HashMap;
import java.util.Map;

/** A plot for the run's report. */
public final class Plot {
    final Map<String, Object> fields;

    private Plot(Map<String, Object> fields) {
        this.fields = fields;
    }

    /** A line through the points. */
    public static Plot line(double[] x, double[] y) {
        return new Plot(Map.of("kind", "line", "x", x, "y", y));
    }

    /** The points alone. */
    public static Plot scatter(double[] x, double[] y) {
        return new Plot(Map.of("kind", "scatter", "x", x, "y", y));
    }

    /** The values {@code z} as colours on a grid. */
    public static Plot heatMap(double[] x, double[] y, double[][] z) {
        return new Plot(Map.of("kind", "heat_map", "x", x, "y", y, "z", z));
    }

    /** The same, with its axes named. */
    public Plot labels(String x, String y) {
        Map<String, Object> labelled = new HashMap<>(fields);
        labelled.putAll(Map.of("x_label", x, "y_label", y));
        return new Plot(labelled);
    }
}
