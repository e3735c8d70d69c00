package io.micakv.ycsb;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;

/** A record's fields as one value: for each, a name's length u16, the name, a length u32 and the bytes. */
final class Fields {
    private Fields() {}

    static byte[] encode(Map<String, byte[]> fields) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        DataOutputStream out = new DataOutputStream(bytes);
        try {
            for (Map.Entry<String, byte[]> field : fields.entrySet()) {
                out.writeUTF(field.getKey());
                out.writeInt(field.getValue().length);
                out.write(field.getValue());
            }
        } catch (IOException e) {
            throw new IllegalArgumentException("a field's name is too long", e);
        }
        return bytes.toByteArray();
    }

    static Map<String, byte[]> decode(byte[] value) {
        Map<String, byte[]> fields = new LinkedHashMap<>();
        DataInputStream in = new DataInputStream(new ByteArrayInputStream(value));
        try {
            while (in.available() > 0) {
                fields.put(in.readUTF(), in.readNBytes(in.readInt()));
            }
        } catch (IOException e) {
            throw new IllegalArgumentException("the value is not a YCSB record", e);
        }
        return fields;
    }
}
