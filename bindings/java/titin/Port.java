package titin;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;

/**
 * A port's declaration. Start from {@link #input} or {@link #output}.
 *
 * @param isInput whether it receives
 * @param name its name
 * @param type what it carries, as a script spells it: {@code f64}, {@code i32[]}, {@code any}
 * @param unit the unit of its numbers, or {@code null}
 * @param operator the operator that uses it, or {@code null}
 * @param hasSlots whether each conduit takes a slot
 * @param isOptional whether it may stay uncoupled
 */
public record Port(
        boolean isInput, String name, String type, String unit, Operator operator, boolean hasSlots,
        boolean isOptional) {
    /** An input of this type. */
    public static Port input(String name, String type) {
        return new Port(true, name, type, null, null, false, false);
    }

    /** An output of this type. */
    public static Port output(String name, String type) {
        return new Port(false, name, type, null, null, false, false);
    }

    /** The same, with numbers in this unit. */
    public Port unit(String unit) {
        return new Port(isInput, name, type, unit, operator, hasSlots, isOptional);
    }

    /** The same, used by this operator once each time it runs. */
    public Port operator(Operator operator) {
        return new Port(isInput, name, type, unit, operator, hasSlots, isOptional);
    }

    /** The same, with a slot for each conduit. */
    public Port slots() {
        return new Port(isInput, name, type, unit, operator, true, isOptional);
    }

    /** The same, free to stay uncoupled. */
    public Port optional() {
        return new Port(isInput, name, type, unit, operator, hasSlots, true);
    }

    List<Object> fields() {
        String phase = operator == null ? null : operator.name().toLowerCase(Locale.ROOT);
        return Arrays.asList(isInput, name, type, unit, phase, hasSlots, isOptional);
    }

    static Port fromFields(boolean isInput, List<?> fields) {
        String phase = (String) fields.get(3);
        return new Port(isInput, (String) fields.get(0), (String) fields.get(1), (String) fields.get(2),
                phase == null ? null : Operator.valueOf(phase.toUpperCase(Locale.ROOT)),
                (Boolean) fields.get(4), (Boolean) fields.get(5));
    }
}
