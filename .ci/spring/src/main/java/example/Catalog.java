package example;

import java.util.concurrent.CompletableFuture;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.stereotype.Service;

@Service
public class Catalog {
    @Cacheable("products")
    public Product find(long id) {
        return Product.load(id);
    }

    @Cacheable(cacheNames = "products2", sync = true)
    public Product search(String text, int page) {
        return Product.load(page);
    }

    @Cacheable("futures")
    public CompletableFuture<Product> findLater(long id) {
        return CompletableFuture.supplyAsync(() -> Product.load(id));
    }

    @CacheEvict("products")
    public void change(long id) {}

    @CacheEvict(cacheNames = "products", allEntries = true)
    public void changeAll() {}
}
