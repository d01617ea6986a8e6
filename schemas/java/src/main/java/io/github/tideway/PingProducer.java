package io.github.tideway;

import io.github.tideway.v1.Ping;
import io.github.tideway.v1.Pings;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;

/** Writes GPS pings to the Kafka topic that routers read. It is safe for concurrent use. */
public final class PingProducer implements AutoCloseable {
  /** Keeps a record under 256 kB, even with the longest id that routers take. */
  private static final int PINGS_PER_RECORD = 1000;

  private final RecordWriter writer;
  private final String topic;

  /**
   * Takes Kafka's producer settings, of which only {@code bootstrap.servers} is needed. Unless they
   * say otherwise, writes are idempotent and wait for all in-sync replicas.
   */
  public PingProducer(Map<String, ?> settings) {
    this(settings, RecordWriter.DEFAULT_NAMESPACE);
  }

  /** Writes to the routers that have this {@code --namespace}. */
  public PingProducer(Map<String, ?> settings, String namespace) {
    this(RecordWriter.topicOf(namespace, "pings"), RecordWriter.connect(settings));
  }

  PingProducer(String topic, Producer<byte[], byte[]> producer) {
    this.topic = topic;
    this.writer = new RecordWriter(producer, "pings", topic);
  }

  /** Queues one ping. See {@link #send(Iterable)}. */
  public Future<Void> send(Ping ping) {
    return send(List.of(ping));
  }

  /**
   * Queues pings of any vehicles, each vehicle's in order of time. The result is done once all are
   * written. Or it has the reason that one failed, which {@link #close} reports too.
   *
   * @throws IllegalArgumentException if a ping has no vehicle or no time; none is then queued
   */
  public Future<Void> send(Iterable<Ping> pings) {
    return writer.write(records(topic, pings)).thenApply(place -> null);
  }

  /**
   * Returns the records for pings, for a producer of your own. Each has the pings of one vehicle,
   * and its id as the key, so that they stay in order on one partition.
   *
   * @throws IllegalArgumentException if a ping has no vehicle or no time, since no router's
   *     rejection would get back through Kafka
   */
  public static List<ProducerRecord<byte[], byte[]>> records(String topic, Iterable<Ping> pings) {
    Map<String, List<Ping>> traces = new LinkedHashMap<>();
    int index = 0;
    for (Ping ping : pings) {
      if (ping.getVehicle().isEmpty() || !ping.hasTime()) {
        throw new IllegalArgumentException("ping " + index + " needs a vehicle and a time");
      }
      traces.computeIfAbsent(ping.getVehicle(), vehicle -> new ArrayList<>()).add(ping);
      index++;
    }
    List<ProducerRecord<byte[], byte[]>> records = new ArrayList<>();
    traces.forEach(
        (vehicle, trace) -> {
          byte[] key = vehicle.getBytes(StandardCharsets.UTF_8);
          for (int first = 0; first < trace.size(); first += PINGS_PER_RECORD) {
            var part = trace.subList(first, Math.min(first + PINGS_PER_RECORD, trace.size()));
            byte[] value = Pings.newBuilder().addAllPings(part).build().toByteArray();
            records.add(RecordWriter.record(topic, null, key, value));
          }
        });
    return records;
  }

  /**
   * Waits until every queued ping is written or has failed, then disconnects.
   *
   * @throws KafkaException if any record has failed, with their number and the first causes
   */
  @Override
  public void close() {
    writer.close();
  }
}
