package kafkalog

import (
	"context"

	"github.com/segmentio/kafka-go"
)

const (
	timestampSetting = "message.timestamp.type"
	retentionSetting = "retention.ms"
	brokerTimestamps = "LogAppendTime"
)

// checkSettings warns of a topic whose records keep their producers' time stamps. It is silent
// if the brokers do not tell, since reading needs no right to ask.
func (f *Follower) checkSettings(ctx context.Context) {
	if value := f.client.setting(ctx, f.config.Topic, timestampSetting); value != "" && value != brokerTimestamps {
		f.config.Log.Warn().Str("topic", f.config.Topic).Str(timestampSetting, value).
			Msg("the producers' clocks decide which traffic is newest; give the topic " +
				timestampSetting + "=" + brokerTimestamps)
	}
}

// setting returns one of a topic's settings, or nothing if the brokers do not tell.
func (c *client) setting(ctx context.Context, topic, name string) string {
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	answer, err := c.DescribeConfigs(ctx, &kafka.DescribeConfigsRequest{
		Resources: []kafka.DescribeConfigRequestResource{{
			ResourceType: kafka.ResourceTypeTopic, ResourceName: topic, ConfigNames: []string{name},
		}},
	})
	if err != nil {
		return ""
	}
	for _, resource := range answer.Resources {
		for _, entry := range resource.ConfigEntries {
			if entry.ConfigName == name {
				return entry.ConfigValue
			}
		}
	}
	return ""
}
