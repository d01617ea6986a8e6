package io.github.tideway;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.github.tideway.v1.After;
import io.github.tideway.v1.KafkaRecord;
import io.github.tideway.v1.Place;
import io.github.tideway.v1.Route;
import io.github.tideway.v1.RouteReply;
import io.github.tideway.v1.RouteRequest;
import io.github.tideway.v1.Speed;
import io.github.tideway.v1.Traffic;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.Map;
import java.util.Objects;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Needs a demo router at TIDEWAY_TEST_URL that reads the brokers in TIDEWAY_TEST_BROKERS. */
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
    try (var producer = new TrafficProducer(settings)) {
      var written = producer.send(jam.build()).get();
      var place = KafkaRecord.newBuilder().setPartition(written.partition());
      request.setAfter(After.newBuilder().addKafka(place.setOffset(written.offset())));
    }
    Route after = route(request.build());
    assertTrue(
        after.getDurationS() > before.getDurationS() + 5,
        before.getDurationS() + " s before the jam, and " + after.getDurationS() + " s in it");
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
