package io.github.tideway;

import io.github.tideway.v1.Traffic;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.KafkaException;

/** Writes traffic to the Kafka topic that routers read. It is safe for concurrent use. */
public final class TrafficProducer implements AutoCloseable {
  /** The size to which messages are cut: under the default limit of a broker, with its overhead. */
  private static final int MAX_VALUE_BYTES = 1_000_000;

  /** Room for a record's key and header, and for those of its batch. */
  private static final int OVERHEAD_BYTES = 512;

  private final RecordWriter writer;
  private final String topic;
  private final int maxValueBytes;

  /**
   * Takes Kafka's producer settings, of which only {@code bootstrap.servers} is needed. Unless they
   * say otherwise, writes are idempotent and wait for all in-sync replicas.
   */
  public TrafficProducer(Map<String, ?> settings) {
    this(settings, RecordWriter.DEFAULT_NAMESPACE);
  }

  /** Writes to the routers that have this {@code --namespace}. */
  public TrafficProducer(Map<String, ?> settings, String namespace) {
    this(topicOf(namespace), maxValueBytes(settings), RecordWriter.connect(settings));
  }

  TrafficProducer(String topic, int maxValueBytes, Producer<byte[], byte[]> producer) {
    this.topic = topic;
    this.maxValueBytes = maxValueBytes;
    this.writer = new RecordWriter(producer, "traffic", topic);
  }

  /** Writes to the routers that have this {@code --kafka-topic}. */
  public static TrafficProducer onTopic(Map<String, ?> settings, String topic) {
    return new TrafficProducer(topic, maxValueBytes(settings), RecordWriter.connect(settings));
  }

  /**
   * Queues a message, in several records if it is large. Once all are written, the result is the
   * place of the last, which follows the others in one partition. Or it is the reason that one
   * failed, which {@link #close} reports too.
   *
   * <p>If a message with {@code replace} or {@code retract_since} is cut, this blocks until its
   * parts are written. The retraction then goes alone, and only if none of them has failed.
   */
  public Future<RecordMetadata> send(Traffic traffic) {
    var records = records(topic, traffic, maxValueBytes);
    int last = records.size() - 1;
    if (last == 0 || !TrafficCutter.retracts(traffic)) {
      return writer.write(records);
    }
    var parts = writer.write(records.subList(0, last));
    writer.flush();
    return parts.thenCompose(place -> writer.write(records.subList(last, last + 1)));
  }

  /**
   * Returns the record for a message, uncut and in the default namespace. See {@link #records}.
   *
   * <p>Its key is a hash of the content, so a compacted topic drops only duplicates. A message with
   * {@code observed_at} may go to any partition. One without it goes to the first, because then its
   * place in the log decides what it overrides.
   */
  public static ProducerRecord<byte[], byte[]> record(Traffic traffic) {
    return records(topicOf(RecordWriter.DEFAULT_NAMESPACE), traffic, Integer.MAX_VALUE).get(0);
  }

  /**
   * Returns the records for a message, for a producer of your own, such as a transactional one.
   * Each is like that of {@link #record}. The parts of a message that is cut go to the first
   * partition. If it has {@code replace} or {@code retract_since}, the last record alone has that:
   * send it once the others are written, or in one transaction with them.
   */
  public static List<ProducerRecord<byte[], byte[]>> records(String topic, Traffic traffic) {
    return records(topic, traffic, MAX_VALUE_BYTES);
  }

  private static List<ProducerRecord<byte[], byte[]>> records(
      String topic, Traffic traffic, int maxValueBytes) {
    List<Traffic> parts = TrafficCutter.cut(traffic, maxValueBytes);
    Integer partition = traffic.hasObservedAt() && parts.size() == 1 ? null : Integer.valueOf(0);
    List<ProducerRecord<byte[], byte[]>> records = new ArrayList<>();
    for (Traffic part : parts) {
      byte[] value = part.toByteArray();
      records.add(RecordWriter.record(topic, partition, key(value), value));
    }
    return records;
  }

  /**
   * Waits until every queued message is written or has failed, then disconnects.
   *
   * @throws KafkaException if any record has failed, with their number and the first causes
   */
  @Override
  public void close() {
    writer.close();
  }

  static String topicOf(String namespace) {
    return RecordWriter.topicOf(namespace, "traffic");
  }

  static int maxValueBytes(Map<String, ?> settings) {
    Object limit = settings.get(ProducerConfig.MAX_REQUEST_SIZE_CONFIG);
    return limit == null
        ? MAX_VALUE_BYTES
        : Math.min(MAX_VALUE_BYTES, Integer.parseInt(limit.toString().trim()) - OVERHEAD_BYTES);
  }

  private static byte[] key(byte[] value) {
    try {
      byte[] digest = MessageDigest.getInstance("SHA-256").digest(value);
      return ascii(HexFormat.of().formatHex(digest, 0, 16));
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("every Java platform has SHA-256", e);
    }
  }

  private static byte[] ascii(String text) {
    return text.getBytes(StandardCharsets.US_ASCII);
  }
}
