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
	namespace    api.Namespace
	readSubjects []string
}

func (a authenticator) Check(client server.ClientAuthentication) bool {
	right := a.tokens.Grant(client.GetOpts().Token)
	if right == api.Read {
		questions := []string{"$SRV.>", a.namespace.Subject(api.CancelSubject), a.namespace.Subject(api.FollowSubjects + ">")}
		for _, subject := range a.readSubjects {
			questions = append(questions, a.namespace.Subject(subject))
		}
		answers := []string{"_INBOX.>", a.namespace.Subject(api.RejectedSubject), a.namespace.Subject(api.TripSubjects + "*")}
		client.RegisterUser(&server.User{Permissions: &server.Permissions{
			Publish:   &server.SubjectPermission{Allow: questions},
			Subscribe: &server.SubjectPermission{Allow: answers},
		}})
	}
	return right != api.NoRight
}
