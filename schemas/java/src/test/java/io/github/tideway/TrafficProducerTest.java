package io.github.tideway;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import com.google.protobuf.Timestamp;
import com.google.protobuf.util.JsonFormat;
import io.github.tideway.v1.Closure;
import io.github.tideway.v1.Profile;
import io.github.tideway.v1.Segment;
import io.github.tideway.v1.Speed;
import io.github.tideway.v1.Traffic;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.MockProducer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class TrafficProducerTest {
  static Stream<Named<JsonObject>> vectors() throws IOException {
    String text = Files.readString(Path.of("../testdata/vectors.json"));
    return JsonParser.parseString(text).getAsJsonObject().entrySet().stream()
        .map(entry -> Named.of(entry.getKey(), entry.getValue().getAsJsonObject()))
        .filter(vector -> vector.getPayload().get("type").getAsString().endsWith(".Traffic"));
  }

  @ParameterizedTest
  @MethodSource("vectors")
  void writesTheSharedBytes(JsonObject vector) throws IOException {
    Traffic.Builder traffic = Traffic.newBuilder();
    JsonFormat.parser().merge(vector.get("json").toString(), traffic);
    var record = TrafficProducer.record(traffic.build());
    assertEquals(vector.get("hex").getAsString(), HexFormat.of().formatHex(record.value()));
    assertEquals(
        "application/protobuf",
        new String(record.headers().lastHeader("Content-Type").value(), US_ASCII));
  }

  @Test
  void onlyUntimedMessagesAreTiedToAPartition() {
    assertEquals(0, TrafficProducer.record(Traffic.getDefaultInstance()).partition());
    assertNull(TrafficProducer.record(observedAt(1)).partition());
  }

  @Test
  void onlyEqualMessagesShareAKey() {
    byte[] key = TrafficProducer.record(observedAt(1)).key();
    assertArrayEquals(key, TrafficProducer.record(observedAt(1)).key());
    assertFalse(Arrays.equals(key, TrafficProducer.record(observedAt(2)).key()));
  }

  @Test
  void aLargeMessageIsCutWithoutLoss() throws IOException {
    var segments =
        LongStream.range(0, 500).mapToObj(i -> Segment.newBuilder().setWay(i).build()).toList();
    var profile = Profile.newBuilder().addAllKmh(Collections.nCopies(24, 50.0));
    Traffic whole =
        observedAt(1).toBuilder()
            .addAllSpeeds(Collections.nCopies(300, Speed.newBuilder().setWay(1).setKmh(5).build()))
            .addClosures(Closure.newBuilder().setId("large").addAllSegments(segments))
            .addProfiles(profile.clone().addAllSegments(segments))
            .build();
    var kafka = mock();
    new TrafficProducer("t", 1000, kafka).send(whole);

    Traffic.Builder joined = Traffic.newBuilder();
    for (var record : kafka.history()) {
      Traffic part = Traffic.parseFrom(record.value());
      assertEquals(whole.getObservedAt(), part.getObservedAt());
      assertEquals(0, record.partition());
      boolean loneClosure = part.getSpeedsCount() + part.getProfilesCount() == 0;
      assertTrue(record.value().length <= 1000 || loneClosure);
      joined.mergeFrom(part);
    }
    List<Segment> covered = new ArrayList<>();
    for (Profile part : joined.getProfilesList()) {
      assertEquals(profile.getKmhList(), part.getKmhList());
      covered.addAll(part.getSegmentsList());
    }
    assertEquals(segments, covered);
    assertEquals(whole.toBuilder().clearProfiles().build(), joined.clearProfiles().build());
  }

  @Test
  void aRetractionFollowsThePartsAlone() throws Exception {
    var since = Timestamp.newBuilder().setSeconds(1);
    for (var whole :
        List.of(
            limits().setReplace(true).build(),
            limits().setRetractSince(since).mergeFrom(observedAt(2)).build())) {
      var kafka = mock();
      var written = new TrafficProducer("t", 200, kafka).send(whole);
      assertFalse(written.isDone());
      assertTrue(kafka.completeNext());
      assertFalse(kafka.completeNext(), "the parts were not written before the retraction");
      assertEquals(kafka.history().size() - 1, written.get().offset());

      List<Traffic> parts = new ArrayList<>();
      for (var record : kafka.history()) {
        parts.add(Traffic.parseFrom(record.value()));
      }
      Traffic last = parts.remove(parts.size() - 1);
      assertTrue(last.hasObservedAt() && parts.size() > 1);
      var timed = Traffic.newBuilder().setObservedAt(last.getObservedAt()).mergeFrom(whole);
      assertEquals(timed.clearLimits().build(), last);
      Traffic head = timed.clearReplace().clearRetractSince().build();
      parts.forEach(part -> assertEquals(head, part.toBuilder().clearLimits().build()));
      assertEquals(
          whole.getLimitsList(), parts.stream().flatMap(p -> p.getLimitsList().stream()).toList());
    }
  }

  @Test
  void nothingIsRetractedIfAPartFails() throws IOException {
    var cause = new KafkaException("refused");
    var kafka =
        new MockProducer<>(false, null, new ByteArraySerializer(), new ByteArraySerializer()) {
          @Override
          public synchronized void flush() {
            errorNext(cause);
            super.flush();
          }
        };
    var written = new TrafficProducer("t", 200, kafka).send(limits().setReplace(true).build());
    assertEquals(cause, assertThrows(ExecutionException.class, written::get).getCause());
    for (var record : kafka.history()) {
      assertFalse(Traffic.parseFrom(record.value()).getReplace());
    }
  }

  @Test
  void closeReportsAPartThatFailed() {
    var kafka = mock();
    var producer = new TrafficProducer("t", 20, kafka);
    var speed = Speed.newBuilder().setWay(1).setKmh(5);
    var written = producer.send(Traffic.newBuilder().addSpeeds(speed).addSpeeds(speed).build());
    var cause = new KafkaException("refused");
    kafka.errorNext(cause);
    kafka.completeNext();
    assertEquals(cause, assertThrows(ExecutionException.class, written::get).getCause());
    var report = assertThrows(KafkaException.class, producer::close);
    assertTrue(report.getMessage().startsWith("1 of the records"), report.getMessage());
    assertEquals(cause, report.getCause());
  }

  @Test
  void theSettingsAndTheNamespaceCount() {
    assertEquals("tideway.traffic", TrafficProducer.record(observedAt(1)).topic());
    assertEquals("north.traffic", TrafficProducer.topicOf("north"));
    assertThrows(IllegalArgumentException.class, () -> TrafficProducer.topicOf("a.b"));
    assertTrue(TrafficProducer.maxValueBytes(Map.of("max.request.size", "50000")) < 50000);
  }

  private static MockProducer<byte[], byte[]> mock() {
    return new MockProducer<>(false, null, new ByteArraySerializer(), new ByteArraySerializer());
  }

  private static Traffic.Builder limits() {
    Traffic.Builder traffic = Traffic.newBuilder().setFeed("city").setPriority(3);
    for (int i = 0; i < 30; i++) {
      traffic.addLimitsBuilder().setId("works " + i).setKmh(30).addSegmentsBuilder().setWay(i);
    }
    return traffic;
  }

  private static Traffic observedAt(long seconds) {
    return Traffic.newBuilder().setObservedAt(Timestamp.newBuilder().setSeconds(seconds)).build();
  }
}
