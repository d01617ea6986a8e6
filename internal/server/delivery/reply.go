package delivery

import (
	"strings"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// ReplyOf is the reply to one traffic message. judged says whether that was held against the router's traffic.
func ReplyOf(result ingest.Result, judged bool) *tidewayv1.PublishReply {
	return &tidewayv1.PublishReply{
		Accepted:      uint32(result.Accepted),
		Rejected:      uint32(result.Rejected),
		Rejections:    Rejections(result.Rejections),
		IgnoredFields: uint32(result.IgnoredFields),
		Position:      result.Position,
		Superseded:    uint32(result.Superseded),
		UnknownId:     uint32(result.UnknownID),
		Retracted:     uint32(result.Retracted),
		Warnings:      warningsOf(result, judged),
	}
}

// Rejections gives them as messages.
func Rejections(all []ingest.Rejection) (rejections []*tidewayv1.Rejection) {
	for _, r := range all {
		rejections = append(rejections,
			&tidewayv1.Rejection{Reason: string(r.Reason), Message: api.ValidText(r.Message), Entry: r.Entry})
	}
	return rejections
}

func warningsOf(result ingest.Result, judged bool) []*tidewayv1.PublishWarning {
	if judged && result.Retractions > 0 && result.Retracted == 0 && result.Accepted == result.Superseded {
		return []*tidewayv1.PublishWarning{{
			Code: "nothing_retracted", Message: "the retraction took nothing back: the feed has no entry from that time",
		}}
	}
	if result.Unheeded > 0 {
		return []*tidewayv1.PublishWarning{unheeded()}
	}
	if result.Accepted+result.Rejected+result.Retractions > 0 {
		return nil
	}
	message := "the message changed nothing: it has no speeds, closures, limits, profiles or turns"
	if result.IgnoredFields > 0 {
		message += ", only unknown fields such as " + strings.Join(result.IgnoredNames, ", ")
	}
	return []*tidewayv1.PublishWarning{{Code: "no_entries", Message: api.ValidText(message)}}
}

// Refusal is the answer to a body that cannot be decoded as a whole.
func Refusal(err error) error {
	if wire.Reason(err) == string(ingest.TooLarge) {
		return api.Errorf(api.TooLarge, "%v", err)
	}
	return api.Errorf(api.InvalidRequest, "%v", err)
}

const unheededCode = "speeds_unheeded"

func unheeded() *tidewayv1.PublishWarning {
	return &tidewayv1.PublishWarning{
		Code: unheededCode, Message: "speeds, profiles and turn times change nothing on a graph for bicycles or walking",
	}
}

func isUnheeded(w *tidewayv1.PublishWarning) bool { return w.Code == unheededCode }
