package kafkalog

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
)

func TestProducerCreatesATopicThatKeepsTraffic(t *testing.T) {
	t.Parallel()
	o := newTopic(t, 0)
	producer := must(NewProducer(t.Context(), o.config()))
	defer producer.Close()
	check(t, producer.Send(t.Context(), "text/plain", []byte("a")))
	if stamps, age := o.Setting(o.name, "message.timestamp.type"), o.Setting(o.name, "retention.ms"); stamps != "LogAppendTime" || age != "-1" {
		t.Errorf("the topic has %s and a retention of %s", stamps, age)
	}
	r := o.follow()
	if r.want("a", ""); r.records[0].ContentType != "text/plain" {
		t.Errorf("read %+v", r.records[0])
	}
}

func TestProducerKeepsTheOrderOnACompactedTopic(t *testing.T) {
	t.Parallel()
	o := newTopic(t, 3, "cleanup.policy=compact")
	producer := must(NewProducer(t.Context(), o.config()))
	defer producer.Close()
	check(t, producer.Send(t.Context(), "", []byte("c"), []byte("a"), []byte("b")))
	r := o.follow()
	r.want("a b c", "")
	for i, record := range r.records {
		if record.Offset != int64(i) || record.Value[0] != "cab"[i] {
			t.Errorf("record %d is %+v", i, record)
		}
	}
}

func TestProducerCreatesItsTopicOnABrokerThatIsSlowAtFirst(t *testing.T) {
	t.Parallel()
	cluster, config, _ := fakeTopic(t, kfake.NumBrokers(1))
	config.Topic, config.Refresh = "new", 300*time.Millisecond
	cluster.ControlKey(int16(kmsg.Metadata), func(kmsg.Request) (kmsg.Response, error, bool) {
		return nil, nil, true // the first gets no answer
	})
	producer, err := NewProducer(t.Context(), config)
	check(t, err)
	check(t, producer.Close())
}

func TestProducerWaitsForAllReplicasAndNamesARefusal(t *testing.T) {
	t.Parallel()
	cluster, config, _ := fakeTopic(t, kfake.NumBrokers(1))
	cluster.ControlKey(int16(kmsg.Produce), func(request kmsg.Request) (kmsg.Response, error, bool) {
		if acks := request.(*kmsg.ProduceRequest).Acks; acks != -1 {
			t.Errorf("asked for %d acknowledgements", acks)
		}
		response := request.ResponseKind().(*kmsg.ProduceResponse)
		response.Topics = []kmsg.ProduceResponseTopic{{Topic: "t", Partitions: []kmsg.ProduceResponseTopicPartition{{ErrorCode: int16(kafka.TopicAuthorizationFailed)}}}}
		return response, nil, true
	})
	producer := must(NewProducer(t.Context(), config))
	defer producer.Close()
	if err := producer.Send(t.Context(), "", []byte("a")); !errors.Is(err, kafka.TopicAuthorizationFailed) || !strings.Contains(err.Error(), "topic t") {
		t.Errorf("got %v", err)
	}
}
