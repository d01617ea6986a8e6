package kafkalog

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"
)

const oauthBearer = "OAUTHBEARER"

// mechanism returns nil if there is no SASL.
func (c Config) mechanism() (sasl.Mechanism, error) {
	name := strings.ToUpper(c.SASL)
	switch {
	case name == oauthBearer:
		return newBearer(c.Token, c.Extensions)
	case c.Token != nil || len(c.Extensions) > 0:
		return nil, errors.New("tokens and extensions for Kafka need the SASL mechanism OAUTHBEARER")
	case c.SASL == "" && c.User == "" && c.Password == "":
		return nil, nil
	case c.SASL == "" || c.User == "" || c.Password == "":
		return nil, errors.New("SASL for Kafka needs a mechanism, a user and a password")
	}
	algorithm := scram.SHA256
	switch name {
	case "PLAIN":
		return plain.Mechanism{Username: c.User, Password: c.Password}, nil
	case "SCRAM-SHA-256":
	case "SCRAM-SHA-512":
		algorithm = scram.SHA512
	default:
		return nil, errors.New("the SASL mechanism for Kafka is none of PLAIN, SCRAM-SHA-256, SCRAM-SHA-512 and OAUTHBEARER")
	}
	mechanism, err := scram.Mechanism(algorithm, c.User, c.Password)
	if err != nil { // its text quotes the password
		return nil, errors.New("the Kafka user or password has a character that SCRAM forbids")
	}
	return mechanism, nil
}

// What RFC 7628 allows in the client's message.
var (
	tokenPattern     = regexp.MustCompile(`^[!-~]+$`)
	extensionPattern = regexp.MustCompile(`^[A-Za-z]+=[ -~]+$`)
)

// bearer is the mechanism OAUTHBEARER, which kafka-go lacks.
type bearer struct {
	token      func(context.Context) (string, error)
	extensions string // as they are sent
}

func newBearer(token func(context.Context) (string, error), extensions map[string]string) (sasl.Mechanism, error) {
	if token == nil {
		return nil, errors.New("OAUTHBEARER for Kafka needs a source of tokens")
	}
	b := bearer{token: token}
	for _, name := range slices.Sorted(maps.Keys(extensions)) {
		pair := name + "=" + extensions[name]
		if name == "auth" || strings.Contains(name, "=") || !extensionPattern.MatchString(pair) {
			return nil, fmt.Errorf("the SASL extension %q needs a name of letters other than auth, "+
				"and a value in printable ASCII", name)
		}
		b.extensions += pair + "\x01"
	}
	return b, nil
}

func (bearer) Name() string { return oauthBearer }

func (b bearer) Start(ctx context.Context) (sasl.StateMachine, []byte, error) {
	token, err := b.token(ctx)
	if err != nil {
		return nil, nil, fmt.Errorf("getting a token for SASL: %w", err)
	}
	if !tokenPattern.MatchString(token) {
		return nil, nil, errors.New("the token for SASL is empty, or has a space or a character beyond printable ASCII")
	}
	return b, []byte("n,,\x01auth=Bearer " + token + "\x01" + b.extensions + "\x01"), nil
}

// Next takes any challenge for a refusal, whose text says why.
func (bearer) Next(_ context.Context, challenge []byte) (done bool, response []byte, err error) {
	if len(challenge) > 0 {
		return false, nil, fmt.Errorf("%w: the broker refuses the token: %.200q", kafka.SASLAuthenticationFailed, challenge)
	}
	return true, nil, nil
}
