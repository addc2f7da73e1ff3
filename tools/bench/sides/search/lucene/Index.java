// Usage: Index INDEX COLUMNS ROWS FIELD:KIND... Indexes the columns that lucene.ts wrote, as one
// segment in which a row's position is its document number. A kind is text, whole or real.
import java.io.IOException;
import java.nio.*;
import java.nio.channels.FileChannel;
import java.nio.file.*;
import java.util.*;
import java.util.function.ObjIntConsumer;
import org.apache.lucene.document.*;
import org.apache.lucene.facet.FacetsConfig;
import org.apache.lucene.index.*;
import org.apache.lucene.store.FSDirectory;
import org.apache.lucene.util.*;

public class Index {
  /** Adds one field of a row to a document. */
  interface Column extends ObjIntConsumer<List<Field>> {}

  public static void main(String[] args) throws IOException {
    List<Column> columns = new ArrayList<>();
    for (int i = 3; i < args.length; i++) {
      String[] spec = args[i].split(":");
      String stem = Path.of(args[1], String.valueOf(i - 3)).toString();
      columns.add(spec[1].equals("text") ? text(spec[0], stem) : number(spec[0], spec[1], stem));
    }
    // This policy merges only neighbours, which keeps the documents in order.
    LogMergePolicy policy = new LogDocMergePolicy();
    policy.setMergeFactor(1000);
    policy.setNoCFSRatio(0);
    IndexWriterConfig config = new IndexWriterConfig().setMergePolicy(policy);
    config.setRAMBufferSizeMB(512).setUseCompoundFile(false);
    try (IndexWriter writer = new IndexWriter(FSDirectory.open(Path.of(args[0])), config)) {
      List<Field> document = new ArrayList<>();
      for (int row = 0, rows = Integer.parseInt(args[2]); row < rows; row++) {
        document.clear();
        for (Column column : columns) column.accept(document, row);
        writer.addDocument(document);
      }
      writer.forceMerge(1);
    }
  }

  /** A term to filter by, and a doc value to count. Each field has doc values of its own. */
  static Column text(String name, String stem) throws IOException {
    List<List<Field>> fields = new ArrayList<>();
    for (String value : Files.readAllLines(Path.of(stem + ".values"))) {
      BytesRef path = new BytesRef(FacetsConfig.pathToString(name, new String[] {value}));
      Field term = new StringField(name, new BytesRef(value), Field.Store.NO);
      fields.add(List.of(term, new SortedSetDocValuesField(name, path)));
    }
    IntBuffer codes = map(stem + ".codes").asIntBuffer();
    IntBuffer starts = map(stem + ".starts").asIntBuffer();
    return (document, row) -> {
      for (int at = starts.get(row); at < starts.get(row + 1); at++) {
        document.addAll(fields.get(codes.get(at)));
      }
    };
  }

  /** A point to bound, and a doc value to sort by. */
  static Column number(String name, String kind, String stem) throws IOException {
    DoubleBuffer numbers = map(stem + ".numbers").asDoubleBuffer();
    List<Field> fields = List.of(new LongPoint(name, 0), new NumericDocValuesField(name, 0));
    return (document, row) -> {
      if (Double.isNaN(numbers.get(row))) return;
      for (Field field : fields) field.setLongValue(toLong(kind, numbers.get(row)));
      document.addAll(fields);
    };
  }

  /** Whole numbers stay as they are, which packs them best. */
  static long toLong(String kind, double number) {
    return kind.equals("whole") ? (long) number : NumericUtils.doubleToSortableLong(number);
  }

  static ByteBuffer map(String file) throws IOException {
    try (FileChannel channel = FileChannel.open(Path.of(file))) {
      return channel.map(FileChannel.MapMode.READ_ONLY, 0, channel.size()).order(ByteOrder.nativeOrder());
    }
  }
}
