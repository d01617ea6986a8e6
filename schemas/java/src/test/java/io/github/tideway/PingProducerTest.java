package io.github.tideway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.google.protobuf.Timestamp;
import io.github.tideway.v1.Ping;
import io.github.tideway.v1.Pings;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.MockProducer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.junit.jupiter.api.Test;

class PingProducerTest {
  private final MockProducer<byte[], byte[]> kafka =
      new MockProducer<>(false, null, new ByteArraySerializer(), new ByteArraySerializer());

  private static Ping ping(String vehicle, int second) {
    var time = Timestamp.newBuilder().setSeconds(1_773_129_484L + second);
    return Ping.newBuilder().setVehicle(vehicle).setTime(time).setLat(45.46).setLon(9.19).build();
  }

  @Test
  void eachRecordHasOneVehiclesPingsInOrder() throws Exception {
    var pings = IntStream.range(0, 3000).mapToObj(i -> ping(i % 3 == 0 ? "bus" : "vän", i)).toList();
    var records = PingProducer.records("north.pings", pings);
    assertEquals(3, records.size());
    List<Ping> van = new ArrayList<>();
    for (var record : records) {
      String key = new String(record.key(), UTF_8);
      var held = Pings.parseFrom(record.value()).getPingsList();
      assertTrue(held.stream().allMatch(p -> p.getVehicle().equals(key)));
      assertNull(record.partition());
      assertEquals(
          "application/protobuf",
          new String(record.headers().lastHeader("Content-Type").value(), UTF_8));
      if (key.equals("vän")) {
        van.addAll(held);
      }
    }
    assertEquals(pings.stream().filter(p -> p.getVehicle().equals("vän")).toList(), van);
  }

  @Test
  void aFailureReachesTheFutureAndClose() {
    var producer = new PingProducer("north.pings", kafka);
    var sent = producer.send(List.of(ping("bus", 0), ping("van", 0)));
    kafka.errorNext(new KafkaException("no leader"));
    assertFalse(sent.isDone());
    kafka.completeNext();
    assertThrows(ExecutionException.class, sent::get);
    var report = assertThrows(KafkaException.class, producer::close);
    assertTrue(report.getMessage().startsWith("1 of the records of pings did not reach north.pings"));
  }

  @Test
  void aPingWithoutATimeQueuesNothing() {
    try (var producer = new PingProducer("north.pings", kafka)) {
      var pings = List.of(ping("bus", 0), Ping.newBuilder().setVehicle("van").build());
      assertThrows(IllegalArgumentException.class, () -> producer.send(pings));
    }
    assertTrue(kafka.history().isEmpty());
  }
}
