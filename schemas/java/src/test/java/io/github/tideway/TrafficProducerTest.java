package io.github.tideway;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import com.google.protobuf.Timestamp;
import com.google.protobuf.util.JsonFormat;
import io.github.tideway.v1.Traffic;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.stream.Stream;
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

  private static Traffic observedAt(long seconds) {
    return Traffic.newBuilder().setObservedAt(Timestamp.newBuilder().setSeconds(seconds)).build();
  }
}
