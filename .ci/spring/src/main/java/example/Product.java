package example;

import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.List;
import java.util.UUID;

/** Each load has another serial, so two equal products show a hit. */
public record Product(long id, UUID serial, BigDecimal price, List<LocalDate> deliveries) {
    static Product load(long id) {
        return new Product(id, UUID.randomUUID(), new BigDecimal("9.50"), List.of(LocalDate.EPOCH));
    }
}
