package io.micakv.spring.internal.codec;

/**
 * The format of a stored value: {@link #FORMAT}, then one value. A value opens with one of these bytes, or with the
 * code of a {@link Scalar}. A name is its number among the names so far, followed by its text the first time.
 */
final class Tag {
    /** No UTF-8 text starts with it, nor does Java's own serialization. */
    static final byte FORMAT = (byte) 0xB1;

    /** How deeply values may nest, which keeps recursion well within a thread's stack. */
    static final int MAX_DEPTH = 200;

    static final byte NULL = 0;
    /** The content, or null. */
    static final byte OPTIONAL = 1;
    /** The class's name and the constant's. */
    static final byte ENUM = 2;
    /** The class's name, a count and the elements. */
    static final byte ARRAY = 3;
    /** The name of a {@link Container}, its comparator or the name of its enum if it has one, a count, the elements. */
    static final byte COLLECTION = 4;
    /** The same, with keys and values in turn. */
    static final byte MAP = 5;
    /** The class's name, the fingerprint of its {@link Shape}, and the fields. */
    static final byte OBJECT = 6;
    /** The number of an earlier object. Records have none, since one cannot exist before its components do. */
    static final byte REFERENCE = 7;

    private Tag() {}
}
