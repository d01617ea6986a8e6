package io.github.tideway;

import com.google.protobuf.CodedOutputStream;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Message;
import io.github.tideway.v1.Profile;
import io.github.tideway.v1.Traffic;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Cuts a traffic message into smaller ones that together mean the same. */
final class TrafficCutter {
  /** The most that a tag and a length add to an entry. */
  private static final int FRAME_BYTES = 6;

  private static final FieldDescriptor SEGMENTS =
      Profile.getDescriptor().findFieldByNumber(Profile.SEGMENTS_FIELD_NUMBER);

  private static final List<FieldDescriptor> LISTS =
      Traffic.getDescriptor().getFields().stream().filter(FieldDescriptor::isRepeated).toList();

  private record Element(FieldDescriptor list, Message value) {}

  private TrafficCutter() {}

  /**
   * Returns messages of at most limit bytes. A profile that is too large is repeated with parts of
   * its segments. Any other such entry gets a message of its own, which is over the limit: parts of
   * a closure or a limit would replace each other.
   *
   * <p>If the message {@link #retracts}, only the last one does, and that has no entries. All then
   * need the same {@code observed_at}, or the last would take back the others. It defaults to now.
   */
  static List<Traffic> cut(Traffic traffic, int limit) {
    if (traffic.getSerializedSize() <= limit) {
      return List.of(traffic);
    }
    if (!retracts(traffic)) {
      return cutEntries(traffic, limit);
    }
    Traffic.Builder timed = traffic.toBuilder();
    if (!timed.hasObservedAt()) {
      Instant now = Instant.now();
      timed.getObservedAtBuilder().setSeconds(now.getEpochSecond()).setNanos(now.getNano());
    }
    Traffic retraction = withoutEntries(timed.build());
    Traffic entries = timed.clearReplace().clearRetractSince().build();
    return Stream.concat(cutEntries(entries, limit).stream(), Stream.of(retraction)).toList();
  }

  static boolean retracts(Traffic traffic) {
    return traffic.getReplace() || traffic.hasRetractSince();
  }

  private static Traffic withoutEntries(Traffic traffic) {
    Traffic.Builder head = traffic.toBuilder();
    LISTS.forEach(head::clearField);
    return head.build();
  }

  private static List<Traffic> cutEntries(Traffic traffic, int limit) {
    Traffic head = withoutEntries(traffic);
    int room = limit - head.getSerializedSize() - FRAME_BYTES;
    List<Element> entries = new ArrayList<>();
    for (FieldDescriptor list : LISTS) {
      for (Object entry : (List<?>) traffic.getField(list)) {
        List<Message> parts =
            entry instanceof Profile profile ? cutProfile(profile, room) : List.of((Message) entry);
        parts.forEach(part -> entries.add(new Element(list, part)));
      }
    }
    return pack(head, entries, limit).stream().map(Traffic.class::cast).toList();
  }

  private static List<Message> cutProfile(Profile profile, int limit) {
    if (profile.getSerializedSize() <= limit) {
      return List.of(profile);
    }
    Profile head = profile.toBuilder().clearSegments().build();
    if (head.getSerializedSize() >= limit) {
      return List.of(profile);
    }
    var segments = profile.getSegmentsList().stream().map(s -> new Element(SEGMENTS, s)).toList();
    return pack(head, segments, limit);
  }

  /** Fills one or more copies of head with the elements, in their order. */
  private static List<Message> pack(Message head, List<Element> elements, int limit) {
    List<Message> packed = new ArrayList<>();
    Message.Builder open = head.toBuilder();
    long added = 0;
    for (Element element : elements) {
      int size = CodedOutputStream.computeMessageSize(element.list.getNumber(), element.value);
      if (added > 0 && head.getSerializedSize() + added + size > limit) {
        packed.add(open.build());
        open = head.toBuilder();
        added = 0;
      }
      open.addRepeatedField(element.list, element.value);
      added += size;
    }
    packed.add(open.build());
    return packed;
  }
}
