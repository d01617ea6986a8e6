package broker

import (
	"github.com/nats-io/nats-server/v2/server"

	"github.com/tideway-router/tideway/internal/protocol/api"
)

// doorkeeper admits clients by their token. A reader may ask and hear the
// answers. It may not subscribe to requests, and so cannot answer in the
// router's place.
type doorkeeper struct{ tokens api.Tokens }

func (d doorkeeper) Check(client server.ClientAuthentication) bool {
	right := d.tokens.Grant(client.GetOpts().Token)
	if right == api.Read {
		questions := []string{"$SRV.>", api.CancelSubject}
		for _, op := range api.Operations {
			if op.Needs == api.Read {
				questions = append(questions, op.Subject)
			}
		}
		client.RegisterUser(&server.User{Permissions: &server.Permissions{
			Publish:   &server.SubjectPermission{Allow: questions},
			Subscribe: &server.SubjectPermission{Allow: []string{"_INBOX.>", api.RejectedSubject, api.TripSubjects + "*"}},
		}})
	}
	return right != api.NoRight
}
