package io.github.tideway;

import io.github.tideway.v1.Traffic;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Map;
import java.util.concurrent.Future;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** Writes traffic to the Kafka topic that routers read. It is safe for concurrent use. */
public final class TrafficProducer implements AutoCloseable {
  private static final String TOPIC = "tideway.traffic";

  private final Producer<byte[], byte[]> producer;

  /**
   * Takes Kafka's producer settings, of which only {@code bootstrap.servers} is needed. Unless they
   * say otherwise, writes are idempotent and wait for all in-sync replicas.
   */
  public TrafficProducer(Map<String, ?> settings) {
    Map<String, Object> all = new HashMap<>(settings);
    all.putIfAbsent(ProducerConfig.ACKS_CONFIG, "all");
    producer = new KafkaProducer<>(all, new ByteArraySerializer(), new ByteArraySerializer());
  }

  /** Queues a message. The result is its place in the topic, or the reason that it has none. */
  public Future<RecordMetadata> send(Traffic traffic) {
    return producer.send(record(traffic));
  }

  /**
   * Returns the record for a message, for a producer of your own, such as a transactional one.
   *
   * <p>Its key is a hash of the content, so a compacted topic drops only duplicates. A message with
   * {@code observed_at} may go to any partition. One without it goes to the first, because then its
   * place in the log decides what it overrides.
   */
  public static ProducerRecord<byte[], byte[]> record(Traffic traffic) {
    byte[] value = traffic.toByteArray();
    Integer partition = traffic.hasObservedAt() ? null : Integer.valueOf(0);
    var record = new ProducerRecord<>(TOPIC, partition, key(value), value);
    record.headers().add("Content-Type", ascii("application/protobuf"));
    return record;
  }

  /** Waits until every queued message is written or has failed, then disconnects. */
  @Override
  public void close() {
    producer.close();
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
