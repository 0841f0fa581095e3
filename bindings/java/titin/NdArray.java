package titin;

import java.lang.reflect.Array;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;

/**
 * A flat array of {@code double}, {@code float}, {@code long} or {@code int}, with a shape. The last index
 * varies fastest, so element (i, j) of a matrix is {@code [i][j]} when it is nested.
 */
public final class NdArray {
    static final List<Class<?>> ELEMENT_TYPES = List.of(double.class, float.class, long.class, int.class);
    private static final int MOST_DIMENSIONS = 32;

    private final Object elements;
    private final int[] shape;

    NdArray(Object elements, int[] shape) {
        int length = Array.getLength(elements);
        this.elements = elements;
        this.shape = shape.length == 0 ? new int[] {length} : shape.clone();
        if (count(this.shape) != length) {
            throw new TitinException(length + " elements do not fill the shape " + Arrays.toString(shape));
        }
    }

    /** Gives elements a shape, without copying them. With no shape there is one dimension. */
    public static NdArray of(double[] elements, int... shape) {
        return new NdArray(elements, shape);
    }

    /** As {@link #of(double[], int...)}. */
    public static NdArray of(float[] elements, int... shape) {
        return new NdArray(elements, shape);
    }

    /** As {@link #of(double[], int...)}. */
    public static NdArray of(long[] elements, int... shape) {
        return new NdArray(elements, shape);
    }

    /** As {@link #of(double[], int...)}. */
    public static NdArray of(int[] elements, int... shape) {
        return new NdArray(elements, shape);
    }

    /** The length of each dimension. */
    public int[] shape() {
        return shape.clone();
    }

    /** {@code double.class}, {@code float.class}, {@code long.class} or {@code int.class}. */
    public Class<?> elementType() {
        return elements.getClass().getComponentType();
    }

    /** The elements themselves, not a copy, if they are of this type. */
    public double[] doubles() {
        return flat(double[].class);
    }

    /** As {@link #doubles}. */
    public float[] floats() {
        return flat(float[].class);
    }

    /** As {@link #doubles}. */
    public long[] longs() {
        return flat(long[].class);
    }

    /** As {@link #doubles}. */
    public int[] ints() {
        return flat(int[].class);
    }

    /** As nested arrays, such as {@code double[][].class}, of its own element type and rank. */
    public <T> T as(Class<T> type) {
        if (innermost(type) != elementType() || rank(type) != shape.length) {
            throw Data.misfit(this, type);
        }
        if (shape.length == 1) {
            return type.cast(elements);
        }
        Object nested = Array.newInstance(elementType(), shape);
        copy(nested, 0, 0, true);
        return type.cast(nested);
    }

    @Override
    public boolean equals(Object other) {
        return other instanceof NdArray array && Arrays.equals(shape, array.shape)
                && Objects.deepEquals(elements, array.elements);
    }

    @Override
    public int hashCode() {
        return Arrays.deepHashCode(new Object[] {shape, elements});
    }

    @Override
    public String toString() {
        return "an array of " + elementType() + " with the shape " + Arrays.toString(shape);
    }

    Object elements() {
        return elements;
    }

    static boolean holdsNumbers(Class<?> type) {
        return type.isArray() && ELEMENT_TYPES.contains(innermost(type));
    }

    /** Flattens nested arrays, whose rows must be equally long. */
    static NdArray from(Object nested) {
        int[] shape = new int[rank(nested.getClass())];
        if (shape.length == 1) {
            return new NdArray(nested, new int[0]);
        }
        Object row = nested;
        for (int axis = 0; axis < shape.length && row != null; axis++) {
            shape[axis] = Array.getLength(row);
            row = row instanceof Object[] rows && rows.length > 0 ? rows[0] : null;
        }
        NdArray array = new NdArray(Array.newInstance(innermost(nested.getClass()), count(shape)), shape);
        array.copy(nested, 0, 0, false);
        return array;
    }

    /** Copies to or from nested arrays, and gives the offset after them. */
    private int copy(Object nested, int axis, int offset, boolean outward) {
        if (nested == null || Array.getLength(nested) != shape[axis]) {
            throw new TitinException("an array's rows must be equally long, but one has " + shape[axis]
                    + " elements and another " + (nested == null ? "is null" : Array.getLength(nested)));
        }
        if (nested instanceof Object[] rows) {
            int next = offset;
            for (Object row : rows) {
                next = copy(row, axis + 1, next, outward);
            }
            return next;
        }
        if (outward) {
            System.arraycopy(elements, offset, nested, 0, shape[axis]);
        } else {
            System.arraycopy(nested, 0, elements, offset, shape[axis]);
        }
        return offset + shape[axis];
    }

    private <T> T flat(Class<T> type) {
        if (!type.isInstance(elements)) {
            throw Data.misfit(this, type);
        }
        return type.cast(elements);
    }

    private static int count(int[] shape) {
        double count = 1;
        for (int side : shape) {
            count *= side < 0 ? Double.NaN : side;
        }
        if (shape.length > MOST_DIMENSIONS || !(count <= Integer.MAX_VALUE)) {
            throw new TitinException("no array has the shape " + Arrays.toString(shape) + "; the limits are "
                    + MOST_DIMENSIONS + " dimensions and 2^31 elements");
        }
        return (int) count;
    }

    static Class<?> innermost(Class<?> type) {
        return type.isArray() ? innermost(type.getComponentType()) : type;
    }

    private static int rank(Class<?> type) {
        return type.isArray() ? 1 + rank(type.getComponentType()) : 0;
    }
}
