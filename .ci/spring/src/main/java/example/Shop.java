package example;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.ConfigurableApplicationContext;

/** Serves the catalog, or prints the product that the property {@code print} names and ends. */
@SpringBootApplication
@EnableCaching
public class Shop {
    public static void main(String[] arguments) {
        ConfigurableApplicationContext context = SpringApplication.run(Shop.class, arguments);
        Long id = context.getEnvironment().getProperty("print", Long.class);
        if (id != null) {
            System.out.println(context.getBean(Catalog.class).find(id));
        }
    }
}
