package titin;

import java.lang.invoke.MethodType;
import java.util.List;
import java.util.Map;

/** Reads data that came from Titin as a Java type, such as an item of a list or a map. */
public final class Data {
    private Data() {}

    /**
     * Gives {@code data} as {@code type}, or throws if that would change its meaning. A whole number may be
     * read as a {@code double}, a real one with no fraction as a {@code long} or an {@code int}, and an
     * {@link NdArray} as nested arrays.
     */
    public static <T> T as(Object data, Class<T> type) {
        Class<?> boxed = type.isPrimitive() ? MethodType.methodType(type).wrap().returnType() : type;
        Object converted = convert(data, boxed);
        if (!boxed.isInstance(converted) && (data != null || type != Object.class)) {
            throw misfit(data, type);
        }
        @SuppressWarnings("unchecked") // `double.class` is a `Class<Double>` whose `cast` refuses a `Double`.
        T typed = (T) converted;
        return typed;
    }

    private static Object convert(Object data, Class<?> type) {
        if (data instanceof NdArray array && type.isArray()) {
            return array.as(type);
        }
        if (!(data instanceof Number number) || type.isInstance(data)) {
            return data;
        }
        if (type == Double.class) {
            return number.doubleValue();
        }
        long whole = number.longValue();
        if (data instanceof Double real && (real != whole || real >= 0x1p63)) {
            return data;
        }
        if (type == Integer.class && whole == (int) whole) {
            return (int) whole;
        }
        return type == Long.class ? (Object) whole : data;
    }

    static TitinException misfit(Object data, Class<?> type) {
        return new TitinException("expected " + type.getSimpleName() + ", not " + describe(data));
    }

    static String describe(Object data) {
        if (data instanceof Number) {
            return "the number " + data;
        } else if (data instanceof String text) {
            return text.length() <= 60 ? "the text \"" + text + "\"" : "a text";
        } else if (data instanceof byte[] bytes) {
            return bytes.length + " bytes";
        } else if (data instanceof List<?> list) {
            return "a list of " + list.size();
        } else if (data instanceof Map<?, ?> map) {
            return "a map of " + map.size();
        }
        return String.valueOf(data);
    }
}
