package kafkatest

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// Client returns a client that writes to the partition which a record names.
func (b *Broker) Client(options ...kgo.Opt) *kgo.Client {
	client, err := kgo.NewClient(append(options, kgo.SeedBrokers(b.Addrs...),
		kgo.RecordPartitioner(kgo.ManualPartitioner()), kgo.MetadataMinAge(20*time.Millisecond),
		kgo.UnknownTopicRetries(-1), kgo.RecordDeliveryTimeout(time.Minute))...)
	b.check(err)
	b.tb.Cleanup(client.Close)
	return client
}

func ask[Response kmsg.Response](b *Broker, request kmsg.Request) Response {
	b.tb.Helper()
	client := b.Client()
	defer client.Close()
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute) // the test's own is over during a cleanup
	defer cancel()
	response, err := client.Request(ctx, request)
	b.check(err)
	return response.(Response)
}

// Create makes a topic with settings of the form name=value.
func (b *Broker) Create(topic string, partitions int32, settings ...string) {
	b.tb.Helper()
	wanted := kmsg.CreateTopicsRequestTopic{Topic: topic, NumPartitions: partitions, ReplicationFactor: 1}
	for _, setting := range settings {
		name, value, _ := strings.Cut(setting, "=")
		wanted.Configs = append(wanted.Configs, kmsg.CreateTopicsRequestTopicConfig{Name: name, Value: &value})
	}
	request := kmsg.NewPtrCreateTopicsRequest()
	request.Topics = append(request.Topics, wanted)
	b.check(kerr.ErrorForCode(ask[*kmsg.CreateTopicsResponse](b, request).Topics[0].ErrorCode))
	b.settle(topic, int(partitions))
}

// Delete removes a topic, if it exists.
func (b *Broker) Delete(topic string) {
	b.tb.Helper()
	request := kmsg.NewPtrDeleteTopicsRequest()
	request.TopicNames, request.Topics = []string{topic}, []kmsg.DeleteTopicsRequestTopic{{Topic: &topic}}
	err := kerr.ErrorForCode(ask[*kmsg.DeleteTopicsResponse](b, request).Topics[0].ErrorCode)
	if !errors.Is(err, kerr.UnknownTopicOrPartition) {
		b.check(err)
	}
	b.settle(topic, 0)
}

// Grow raises a topic's number of partitions.
func (b *Broker) Grow(topic string, partitions int32) {
	b.tb.Helper()
	request := kmsg.NewPtrCreatePartitionsRequest()
	request.Topics = []kmsg.CreatePartitionsRequestTopic{{Topic: topic, Count: partitions}}
	b.check(kerr.ErrorForCode(ask[*kmsg.CreatePartitionsResponse](b, request).Topics[0].ErrorCode))
	b.settle(topic, int(partitions))
}

// settle waits until the broker has heard of a change from its controller.
func (b *Broker) settle(topic string, partitions int) {
	b.tb.Helper()
	request := kmsg.NewPtrMetadataRequest()
	request.Topics = []kmsg.MetadataRequestTopic{{Topic: &topic}}
	deadline := time.Now().Add(time.Minute)
	for len(ask[*kmsg.MetadataResponse](b, request).Topics[0].Partitions) != partitions {
		time.Sleep(10 * time.Millisecond)
		if time.Now().After(deadline) {
			b.check(fmt.Errorf("topic %s never had %d partitions", topic, partitions))
		}
	}
}

// Trim removes a partition's records before an offset, as retention does.
func (b *Broker) Trim(topic string, partition int32, offset int64) {
	b.tb.Helper()
	request := kmsg.NewPtrDeleteRecordsRequest()
	request.Topics = []kmsg.DeleteRecordsRequestTopic{{
		Topic: topic, Partitions: []kmsg.DeleteRecordsRequestTopicPartition{{Partition: partition, Offset: offset}},
	}}
	b.check(kerr.ErrorForCode(ask[*kmsg.DeleteRecordsResponse](b, request).Topics[0].Partitions[0].ErrorCode))
}

// Compact compacts kfake's topics. Apache Kafka does so by itself, soon.
func (b *Broker) Compact() {
	if b.fake != nil {
		b.fake.Compact()
	}
}

// Setting returns the value of one of a topic's settings.
func (b *Broker) Setting(topic, name string) string {
	b.tb.Helper()
	request := kmsg.NewPtrDescribeConfigsRequest()
	request.Resources = []kmsg.DescribeConfigsRequestResource{{
		ResourceType: kmsg.ConfigResourceTypeTopic, ResourceName: topic, ConfigNames: []string{name},
	}}
	resource := ask[*kmsg.DescribeConfigsResponse](b, request).Resources[0]
	b.check(kerr.ErrorForCode(resource.ErrorCode))
	return *resource.Configs[0].Value
}
