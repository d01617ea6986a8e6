package broker

import (
	"github.com/nats-io/nats-server/v2/server"

	"github.com/tideway-router/tideway/internal/protocol/api"
)

// authenticator admits clients by their token. A reader may ask and hear the
// answers. It may not subscribe to requests, and so cannot answer in the
// router's place.
type authenticator struct {
	tokens       api.Tokens
	readSubjects []string
}

func (a authenticator) Check(client server.ClientAuthentication) bool {
	right := a.tokens.Grant(client.GetOpts().Token)
	if right == api.Read {
		questions := append([]string{"$SRV.>", api.CancelSubject}, a.readSubjects...)
		answers := []string{"_INBOX.>", api.RejectedSubject, api.TripSubjects + "*"}
		client.RegisterUser(&server.User{Permissions: &server.Permissions{
			Publish:   &server.SubjectPermission{Allow: questions},
			Subscribe: &server.SubjectPermission{Allow: answers},
		}})
	}
	return right != api.NoRight
}
