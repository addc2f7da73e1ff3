// Usage: Search INDEX PAGE FACET_LIMIT FIELD:KIND... Answers each line of its input with a line.
// Tabs stand between a line's parts, and the character 31 between the words of a part.
//
//   request: [sort field, descending]  [bounded field, low, high]  [field, value...]...
//   answer:  nanoseconds  total  [ID...]  [value, count, value, count...] for each text field
import java.io.*;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.*;
import org.apache.lucene.document.*;
import org.apache.lucene.facet.*;
import org.apache.lucene.facet.sortedset.*;
import org.apache.lucene.index.*;
import org.apache.lucene.search.*;
import org.apache.lucene.store.MMapDirectory;

public class Search {
  static final String WORD = "\u001f";

  final IndexSearcher searcher;
  final int page;
  final int facetLimit;
  final FacetsConfig config = new FacetsConfig();
  final Map<String, String> kinds = new HashMap<>();
  final Map<String, SortedSetDocValuesReaderState> states = new LinkedHashMap<>();
  /** The counts over all rows, and the best of them, are worked out once. */
  final Map<String, Facets> overall = new HashMap<>();
  final Map<String, FacetResult> overallTop = new HashMap<>();

  public static void main(String[] args) throws IOException {
    Search search = new Search(args);
    BufferedReader in = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    PrintStream out = new PrintStream(System.out, true, StandardCharsets.UTF_8);
    for (String line; (line = in.readLine()) != null; ) {
      List<String[]> parts = Arrays.stream(line.split("\t", -1)).map(part -> part.split(WORD)).toList();
      long start = System.nanoTime();
      List<List<?>> answer = search.answer(parts.get(0), parts.get(1), parts.subList(2, parts.size()));
      StringJoiner reply = new StringJoiner("\t").add(String.valueOf(System.nanoTime() - start));
      for (List<?> part : answer) reply.add(String.join(WORD, part.stream().map(String::valueOf).toList()));
      out.println(reply);
    }
  }

  Search(String[] args) throws IOException {
    IndexReader reader = DirectoryReader.open(new MMapDirectory(Path.of(args[0])));
    searcher = new IndexSearcher(reader);
    page = Integer.parseInt(args[1]);
    facetLimit = Integer.parseInt(args[2]);
    for (int i = 3; i < args.length; i++) {
      String[] spec = args[i].split(":");
      String field = spec[0];
      kinds.put(field, spec[1]);
      if (!spec[1].equals("text")) continue;
      states.put(field, new DefaultSortedSetDocValuesReaderState(reader, field));
      overall.put(field, new SortedSetDocValuesFacetCounts(states.get(field)));
      overallTop.put(field, overall.get(field).getTopChildren(facetLimit, field));
    }
  }

  List<List<?>> answer(String[] sort, String[] bounds, List<String[]> filters) throws IOException {
    Query within = bounds.length == 3 ? range(bounds) : null;
    boolean isAll = within == null && filters.isEmpty();
    DrillDownQuery query = new DrillDownQuery(config, within);
    Map<String, List<String>> selected = new HashMap<>();
    for (String[] filter : filters) {
      selected.put(filter[0], List.of(filter).subList(1, filter.length));
      for (String value : selected.get(filter[0])) {
        query.add(filter[0], new TermQuery(new Term(filter[0], value)));
      }
    }

    // Where the total is known, the collector may skip the rows that cannot reach the page.
    TopFieldCollector top = TopFieldCollector.create(order(sort, isAll), page, isAll ? page : Integer.MAX_VALUE);
    // The rows that each field counts. A field that is absent counts them all.
    Map<String, FacetsCollector> counted = new HashMap<>();
    if (isAll) {
      searcher.search(new MatchAllDocsQuery(), top);
    } else if (within == null && filters.size() == 1) {
      FacetsCollector matches = new FacetsCollector();
      searcher.search(new ConstantScoreQuery(query), MultiCollector.wrap(top, matches));
      for (String field : states.keySet()) if (!selected.containsKey(field)) counted.put(field, matches);
    } else {
      new DrillSideways(searcher, config, (SortedSetDocValuesReaderState) null) {
        @Override
        protected Facets buildFacetsResult(FacetsCollector matches, FacetsCollector[] sideways, String[] fields) {
          for (String field : states.keySet()) counted.put(field, matches);
          for (int i = 0; sideways != null && i < sideways.length; i++) counted.put(fields[i], sideways[i]);
          return null;
        }
      }.search(query, top);
    }

    List<List<?>> answer = new ArrayList<>();
    answer.add(List.of(isAll ? searcher.getIndexReader().numDocs() : top.getTotalHits()));
    answer.add(Arrays.stream(top.topDocs().scoreDocs).map(hit -> hit.doc).toList());
    for (String field : states.keySet()) {
      answer.add(facets(field, counted.get(field), selected.getOrDefault(field, List.of())));
    }
    return answer;
  }

  Query range(String[] bounds) {
    String field = bounds[0];
    long low = Index.toLong(kinds.get(field), Double.parseDouble(bounds[1]));
    long high = Index.toLong(kinds.get(field), Double.parseDouble(bounds[2]));
    return new IndexOrDocValuesQuery(
        LongPoint.newRangeQuery(field, low, high), NumericDocValuesField.newSlowRangeQuery(field, low, high));
  }

  Sort order(String[] sort, boolean maySkip) {
    if (sort.length < 2) return Sort.INDEXORDER;
    boolean descending = Boolean.parseBoolean(sort[1]);
    SortField field = new SortField(sort[0], SortField.Type.LONG, descending);
    field.setMissingValue(descending ? Long.MIN_VALUE : Long.MAX_VALUE);
    if (maySkip) field.setCanUsePoints();
    return new Sort(field);
  }

  List<Object> facets(String field, FacetsCollector rows, List<String> selected) throws IOException {
    Facets counts = rows == null ? overall.get(field) : new SortedSetDocValuesFacetCounts(states.get(field), rows);
    FacetResult best = rows == null ? overallTop.get(field) : counts.getTopChildren(facetLimit, field);
    List<Object> words = new ArrayList<>();
    if (best != null) for (LabelAndValue line : best.labelValues) Collections.addAll(words, line.label, line.value);
    for (String value : selected) {
      if (words.contains(value)) continue;
      // A value that no row has is counted as -1.
      Collections.addAll(words, value, Math.max(0, counts.getSpecificValue(field, value).intValue()));
    }
    return words;
  }
}
