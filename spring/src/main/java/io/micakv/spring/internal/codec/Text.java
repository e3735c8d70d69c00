package io.micakv.spring.internal.codec;

/** Tells which strings survive UTF-8. */
public final class Text {
    private Text() {}

    /** Whether every surrogate is half of a pair. */
    public static boolean isWellFormed(String text) {
        int index = 0;
        while (index < text.length()) {
            int point = text.codePointAt(index);
            if (point >= Character.MIN_SURROGATE && point <= Character.MAX_SURROGATE) {
                return false;
            }
            index += Character.charCount(point);
        }
        return true;
    }
}
