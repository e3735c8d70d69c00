package example;

import java.util.concurrent.CompletableFuture;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.web.bind.annotation.DeleteMapping;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Runs on Reactor Netty, so the client lives beside the Netty that Boot chooses. */
@RestController
public class ShopController {
    private final Catalog catalog;

    ShopController(Catalog catalog) {
        this.catalog = catalog;
    }

    @GetMapping("/products/{id}")
    public String product(@PathVariable long id) {
        return catalog.find(id).toString();
    }

    @GetMapping("/search/{page}")
    public Product search(@PathVariable int page) {
        return catalog.search("long ".repeat(1000), page);
    }

    @GetMapping("/future/{id}")
    public CompletableFuture<Product> future(@PathVariable long id) {
        return catalog.findLater(id);
    }

    @GetMapping("/mono/{id}")
    @Cacheable(cacheNames = "monos", sync = true)
    public Mono<Product> mono(@PathVariable long id) {
        return Mono.fromSupplier(() -> Product.load(id));
    }

    @GetMapping("/flux/{id}")
    @Cacheable("fluxes")
    public Flux<Product> flux(@PathVariable long id) {
        return Flux.just(id, id + 1).map(Product::load);
    }

    @DeleteMapping("/products/{id}")
    public void change(@PathVariable long id) {
        catalog.change(id);
    }

    @DeleteMapping("/products")
    public void changeAll() {
        catalog.changeAll();
    }
}
