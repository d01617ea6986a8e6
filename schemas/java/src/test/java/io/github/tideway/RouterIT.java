package io.github.tideway;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.google.protobuf.Timestamp;
import io.github.tideway.v1.After;
import io.github.tideway.v1.Closure;
import io.github.tideway.v1.KafkaRecord;
import io.github.tideway.v1.Ping;
import io.github.tideway.v1.Place;
import io.github.tideway.v1.Profile;
import io.github.tideway.v1.Route;
import io.github.tideway.v1.RouteReply;
import io.github.tideway.v1.RouteRequest;
import io.github.tideway.v1.Segment;
import io.github.tideway.v1.Speed;
import io.github.tideway.v1.Traffic;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Instant;
import java.util.Collections;
import java.util.Map;
import java.util.Objects;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Needs a demo router at TIDEWAY_TEST_URL, in the namespace north on TIDEWAY_TEST_BROKERS. */
@Timeout(120)
class RouterIT {
  private final HttpClient http = HttpClient.newHttpClient();

  @ParameterizedTest
  @CsvSource({"none, 100", "gzip, 200", "snappy, 300", "lz4, 400", "zstd, 500"})
  void aJamSlowsTheRoute(String codec, long origin) throws Exception {
    RouteRequest.Builder request =
        RouteRequest.newBuilder()
            .setFrom(Place.newBuilder().setNode(origin))
            .setTo(Place.newBuilder().setNode(origin + 5000))
            .setNodes(true);
    Route before = route(request.build());
    Traffic.Builder jam = Traffic.newBuilder();
    for (int i = 1; i < before.getNodesCount(); i++) {
      jam.addSpeeds(
          Speed.newBuilder().setFrom(before.getNodes(i - 1)).setTo(before.getNodes(i)).setKmh(1));
    }

    var settings =
        Map.of("bootstrap.servers", variable("TIDEWAY_TEST_BROKERS"), "compression.type", codec);
    try (var producer = new TrafficProducer(settings, "north")) {
      var written = producer.send(jam.build()).get();
      var place = KafkaRecord.newBuilder().setPartition(written.partition());
      request.setAfter(After.newBuilder().addKafka(place.setOffset(written.offset())));
    }
    Route after = route(request.build());
    assertTrue(
        after.getDurationS() > before.getDurationS() + 5,
        before.getDurationS() + " s before the jam, and " + after.getDurationS() + " s in it");
  }

  @Test
  void profilesOverKafkasLimitAllArrive() throws Exception {
    RouteRequest.Builder request =
        RouteRequest.newBuilder()
            .setFrom(Place.newBuilder().setNode(9000))
            .setTo(Place.newBuilder().setNode(15000))
            .setNodes(true);
    Route path = route(request.build());
    Traffic.Builder week = Traffic.newBuilder();
    for (int i = 0; i < 65; i++) { // only the last is slow
      int from = i < 64 ? 1 : 0;
      var segment = Segment.newBuilder().setFrom(path.getNodes(from)).setTo(path.getNodes(from + 1));
      var factors = Collections.nCopies(2016, i < 64 ? 1.0 : 0.01);
      week.addProfiles(Profile.newBuilder().addSegments(segment).addAllFactors(factors));
    }
    assertTrue(week.build().getSerializedSize() > 1 << 20);
    request.setTo(Place.newBuilder().setNode(path.getNodes(1)));
    Route before = route(request.build());

    try (var producer = TrafficProducer.onTopic(settings(), "north.traffic")) {
      var written = producer.send(week.build()).get();
      var place = KafkaRecord.newBuilder().setPartition(written.partition());
      request.setAfter(After.newBuilder().addKafka(place.setOffset(written.offset())));
    }
    assertTrue(route(request.build()).getDurationS() > before.getDurationS() + 1);
  }

  @Test
  void slowPingsBecomeLiveSpeeds() throws Exception {
    RouteRequest.Builder request =
        RouteRequest.newBuilder()
            .setFrom(Place.newBuilder().setNode(3000))
            .setTo(Place.newBuilder().setNode(3400))
            .setGeometry("geojson");
    var line = route(request.build()).getGeojson().getCoordinatesList();
    int points = Math.min(line.size() / 2, 20);
    long start = Instant.now().getEpochSecond() - 30L * points;
    try (var producer = new PingProducer(settings(), "north")) {
      for (int van = 0; van < 8; van++) {
        for (int i = 0; i < points; i++) {
          var time = Timestamp.newBuilder().setSeconds(start + 30L * i);
          var ping = Ping.newBuilder().setVehicle("van-" + van).setTime(time);
          producer.send(ping.setLon(line.get(2 * i)).setLat(line.get(2 * i + 1)).build());
        }
      }
    }
    var reports = URI.create(variable("TIDEWAY_TEST_URL") + "/v1/reports?feed=pings");
    var get = HttpRequest.newBuilder(reports).build();
    while (!http.send(get, HttpResponse.BodyHandlers.ofString()).body().contains("\"pings\"")) {
      Thread.sleep(100); // until the class's timeout
    }
  }

  @Test
  void closeReportsWhatCannotBeCut() {
    var producer = new TrafficProducer(settings(), "north");
    var closure = Closure.newBuilder().setId("x".repeat(2 << 20));
    producer.send(Traffic.newBuilder().addClosures(closure).build());
    var report = assertThrows(KafkaException.class, producer::close);
    assertInstanceOf(RecordTooLargeException.class, report.getCause());
  }

  private static Map<String, String> settings() {
    return Map.of("bootstrap.servers", variable("TIDEWAY_TEST_BROKERS"));
  }

  private Route route(RouteRequest request) throws Exception {
    var post =
        HttpRequest.newBuilder(URI.create(variable("TIDEWAY_TEST_URL") + "/v1/route"))
            .header("Content-Type", "application/protobuf")
            .POST(HttpRequest.BodyPublishers.ofByteArray(request.toByteArray()));
    var reply =
        RouteReply.parseFrom(
            http.send(post.build(), HttpResponse.BodyHandlers.ofByteArray()).body());
    assertEquals(1, reply.getRoutesCount(), reply.getError().toString());
    return reply.getRoutes(0);
  }

  private static String variable(String name) {
    return Objects.requireNonNull(System.getenv(name), name + " is not set");
  }
}
