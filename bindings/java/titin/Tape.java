package titin;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Values as they cross JNI. {@code tape.rs} explains the layout, and has the same codes. */
final class Tape {
    private static final int NIL = 0;
    private static final int BOOL = 1;
    private static final int I64 = 2;
    private static final int F64 = 3;
    private static final int STRING = 4;
    private static final int BYTES = 5;
    /** The first of four, in the order of {@link NdArray#ELEMENT_TYPES}. */
    private static final int ARRAY = 6;
    private static final int LIST = 10;
    private static final int MAP = 11;

    private static final int MOST_LEVELS = 128;
    private static final int MOST_CODES = 100_000_000;

    private long[] codes;
    private int position;
    private final List<Object> blocks;
    private int blocksRead;

    private Tape(long[] codes, List<Object> blocks) {
        this.codes = codes;
        this.blocks = blocks;
    }

    static Object[] write(Object... values) {
        Tape tape = new Tape(new long[16], new ArrayList<>());
        tape.blocks.add(null);
        for (Object value : values) {
            tape.put(value, 0);
        }
        tape.blocks.set(0, Arrays.copyOf(tape.codes, tape.position));
        return tape.blocks.toArray();
    }

    static List<Object> read(Object[] parts) {
        Tape tape = new Tape((long[]) parts[0], Arrays.asList(parts));
        List<Object> values = new ArrayList<>(2);
        while (tape.position < tape.codes.length) {
            values.add(tape.take());
        }
        return values;
    }

    private Tape code(long code) {
        if (position == codes.length) {
            if (position == MOST_CODES) {
                throw new TitinException("lists and maps hold at most 50,000,000 items; use an array");
            }
            codes = Arrays.copyOf(codes, Math.min(2 * position, MOST_CODES));
        }
        codes[position++] = code;
        return this;
    }

    private void put(Object value, int level) {
        if (value == null) {
            code(NIL);
        } else if (value instanceof Double || value instanceof Float) {
            code(F64).code(Double.doubleToRawLongBits(((Number) value).doubleValue()));
        } else if (value instanceof Long || value instanceof Integer || value instanceof Short
                || value instanceof Byte) {
            code(I64).code(((Number) value).longValue());
        } else if (value instanceof Boolean flag) {
            code(BOOL).code(flag ? 1 : 0);
        } else if (value instanceof CharSequence text) {
            code(STRING).blocks.add(encode(text.toString()));
        } else if (value instanceof byte[]) {
            code(BYTES).blocks.add(value);
        } else if (value instanceof NdArray array) {
            putArray(array);
        } else if (NdArray.holdsNumbers(value.getClass())) {
            putArray(NdArray.from(value));
        } else {
            putNested(value instanceof Object[] items ? Arrays.asList(items) : value, level + 1);
        }
    }

    private void putArray(NdArray array) {
        int[] shape = array.shape();
        code(ARRAY + NdArray.ELEMENT_TYPES.indexOf(array.elementType())).code(shape.length);
        for (int side : shape) {
            code(side);
        }
        blocks.add(array.elements());
    }

    private void putNested(Object value, int level) {
        if (level > MOST_LEVELS) {
            throw new TitinException(
                    "lists and maps nest at most " + MOST_LEVELS + " deep; does this one contain itself?");
        }
        if (value instanceof List<?> list) {
            Object[] items = list.toArray();
            code(LIST).code(items.length);
            for (Object item : items) {
                put(item, level);
            }
        } else if (value instanceof Map<?, ?> map) {
            List<Map.Entry<?, ?>> entries = new ArrayList<>(map.entrySet());
            code(MAP).code(entries.size());
            for (Map.Entry<?, ?> entry : entries) {
                if (!(entry.getKey() instanceof String key)) {
                    throw new TitinException("a map's keys must be strings, not " + Data.describe(entry.getKey()));
                }
                blocks.add(encode(key));
                put(entry.getValue(), level);
            }
        } else {
            throw new TitinException("Titin cannot carry a " + value.getClass().getTypeName()
                    + "; use numbers, booleans, strings, byte[], arrays of numbers, lists and maps");
        }
    }

    private static byte[] encode(String text) {
        for (int i = 0; i < text.length(); i++) {
            if (Character.isSurrogate(text.charAt(i)) && Character.isBmpCodePoint(text.codePointAt(i++))) {
                throw new TitinException("a string has half of a surrogate pair at index " + (i - 1)
                        + ", so it is not text; send it as byte[]");
            }
        }
        return text.getBytes(UTF_8);
    }

    private Object block() {
        return blocks.get(++blocksRead);
    }

    private String text() {
        return new String((byte[]) block(), UTF_8);
    }

    private int size() {
        long size = codes[position++];
        if (size != (int) size) {
            throw new TitinException("a Java array cannot have a side of " + Long.toUnsignedString(size));
        }
        return (int) size;
    }

    private Object take() {
        return switch ((int) codes[position++]) {
            case NIL -> null;
            case BOOL -> codes[position++] != 0;
            case I64 -> codes[position++];
            case F64 -> Double.longBitsToDouble(codes[position++]);
            case STRING -> text();
            case BYTES -> block();
            case LIST -> takeList();
            case MAP -> takeMap();
            default -> takeArray();
        };
    }

    private NdArray takeArray() {
        int[] shape = new int[size()];
        for (int axis = 0; axis < shape.length; axis++) {
            shape[axis] = size();
        }
        return new NdArray(block(), shape);
    }

    private List<Object> takeList() {
        int size = size();
        List<Object> items = new ArrayList<>(size);
        while (items.size() < size) {
            items.add(take());
        }
        return items;
    }

    private Map<String, Object> takeMap() {
        Map<String, Object> entries = new LinkedHashMap<>();
        for (int left = size(); left > 0; left--) {
            entries.put(text(), take());
        }
        return entries;
    }
}
