package kafkalog

import (
	"context"

	"github.com/segmentio/kafka-go"
)

const (
	timestampSetting = "message.timestamp.type"
	brokerTimestamps = "LogAppendTime"
)

// checkSettings warns of a topic whose records keep their producers' time stamps. It is silent
// if the brokers do not tell, since reading needs no right to ask.
func (f *Follower) checkSettings(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	answer, err := f.client.DescribeConfigs(ctx, &kafka.DescribeConfigsRequest{
		Resources: []kafka.DescribeConfigRequestResource{{
			ResourceType: kafka.ResourceTypeTopic, ResourceName: f.config.Topic, ConfigNames: []string{timestampSetting},
		}},
	})
	if err != nil {
		return
	}
	for _, resource := range answer.Resources {
		for _, entry := range resource.ConfigEntries {
			if entry.ConfigName == timestampSetting && entry.ConfigValue != brokerTimestamps {
				f.config.Log.Warn().Str("topic", f.config.Topic).Str(timestampSetting, entry.ConfigValue).
					Msg("the producers' clocks decide which traffic is newest; give the topic " +
						timestampSetting + "=" + brokerTimestamps)
			}
		}
	}
}
