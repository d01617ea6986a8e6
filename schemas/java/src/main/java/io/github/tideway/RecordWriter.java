package io.github.tideway;

import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** Writes records, and keeps their failures for {@link #close}. It is safe for concurrent use. */
final class RecordWriter {
  static final String DEFAULT_NAMESPACE = "tideway";

  private static final int CAUSES_KEPT = 10;

  private final Producer<byte[], byte[]> producer;
  private final String content;
  private final String topic;

  // Guarded by causes.
  private final List<Exception> causes = new ArrayList<>();
  private long failed;

  /** The content and the topic are for the report of failures. */
  RecordWriter(Producer<byte[], byte[]> producer, String content, String topic) {
    this.producer = producer;
    this.content = content;
    this.topic = topic;
  }

  static Producer<byte[], byte[]> connect(Map<String, ?> settings) {
    Map<String, Object> all = new HashMap<>(settings);
    all.putIfAbsent(ProducerConfig.ACKS_CONFIG, "all");
    return new KafkaProducer<>(all, new ByteArraySerializer(), new ByteArraySerializer());
  }

  static String topicOf(String namespace, String name) {
    if (!namespace.matches("[a-z0-9][a-z0-9_-]{0,63}")) {
      throw new IllegalArgumentException(
          "the namespace \"" + namespace + "\" is not 1 to 64 of a-z, 0-9, - and _");
    }
    return namespace + "." + name;
  }

  /** Returns a record whose value is marked as protobuf. */
  static ProducerRecord<byte[], byte[]> record(
      String topic, Integer partition, byte[] key, byte[] value) {
    var record = new ProducerRecord<>(topic, partition, key, value);
    record.headers().add("Content-Type", "application/protobuf".getBytes(StandardCharsets.UTF_8));
    return record;
  }

  /** Queues records. The result is the place of the last, once all are written. */
  CompletableFuture<RecordMetadata> write(List<ProducerRecord<byte[], byte[]>> records) {
    CompletableFuture<RecordMetadata> all = CompletableFuture.completedFuture(null);
    for (var record : records) {
      var written = new CompletableFuture<RecordMetadata>();
      producer.send(
          record,
          (place, cause) -> {
            if (cause == null) {
              written.complete(place);
            } else {
              noteFailure(cause);
              written.completeExceptionally(cause);
            }
          });
      all = all.thenCombine(written, (earlier, place) -> place);
    }
    return all;
  }

  void flush() {
    producer.flush();
  }

  void close() {
    producer.close();
    synchronized (causes) {
      if (failed == 0) {
        return;
      }
      Exception first = causes.get(0);
      String text = "%d of the records of %s did not reach %s; the first: %s";
      var report = new KafkaException(text.formatted(failed, content, topic, first), first);
      causes.stream().skip(1).forEach(report::addSuppressed);
      causes.clear();
      failed = 0;
      throw report;
    }
  }

  private void noteFailure(Exception cause) {
    synchronized (causes) {
      failed++;
      if (causes.size() < CAUSES_KEPT) {
        causes.add(cause);
      }
    }
  }
}
