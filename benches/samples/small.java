import java.util.HashMap;
import java.util.Map;

/** Counts words. */
public class Words {
    private final Map<String, Integer> counts = new HashMap<String, Integer>();

    void add(String word) {
        Integer seen = counts.get(word);
        counts.put(word, seen == null ? 1 : seen + 1);
    }

    public static void main(String[] arguments) {
        Words words = new Words();
        for (int i = 0; i < arguments.length; i++) {
            if (!arguments[i].isEmpty()) {
                words.add(arguments[i].toLowerCase());
            }
        }
        System.out.println("counts: " + words.counts);
    }
}
