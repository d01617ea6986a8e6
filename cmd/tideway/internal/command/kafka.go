package command

import (
	"cmp"
	"crypto/tls"
	"errors"
	"regexp"
	"strings"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/feed/oauth"
	"github.com/tideway-router/tideway/internal/protocol/api"
)

// KafkaAccess is what Kafka's brokers may ask for.
type KafkaAccess struct {
	Topic    string `name:"kafka-topic" env:"TIDEWAY_KAFKA_TOPIC" placeholder:"NAME" help:"The topic of traffic. Default: the namespace, followed by .traffic."`
	TLS      bool   `name:"kafka-tls" env:"TIDEWAY_KAFKA_TLS" help:"Use TLS."`
	CA       string `name:"kafka-ca" env:"TIDEWAY_KAFKA_CA" placeholder:"FILE" help:"Use TLS, and trust these authorities in place of the system's."`
	Cert     string `name:"kafka-cert" env:"TIDEWAY_KAFKA_CERT" placeholder:"FILE" help:"Use TLS, with this client certificate."`
	Key      string `name:"kafka-key" env:"TIDEWAY_KAFKA_KEY" placeholder:"FILE" help:"That certificate's key."`
	SASL     string `name:"kafka-sasl" env:"TIDEWAY_KAFKA_SASL" placeholder:"NAME" help:"One of plain, scram-sha-256, scram-sha-512 and oauthbearer."`
	User     string `name:"kafka-user" env:"TIDEWAY_KAFKA_USER" placeholder:"NAME" help:"The user for SASL, or the client's id at the token endpoint."`
	Password string `name:"kafka-password" env:"TIDEWAY_KAFKA_PASSWORD" placeholder:"SECRET" help:"The password for SASL, or that client's secret."`

	TokenURL   string `name:"kafka-token-url" env:"TIDEWAY_KAFKA_TOKEN_URL" placeholder:"URL" help:"For oauthbearer: the endpoint that grants tokens for client credentials."`
	TokenScope string `name:"kafka-token-scope" env:"TIDEWAY_KAFKA_TOKEN_SCOPE" placeholder:"SCOPE" help:"The scope to ask for there."`
	TokenFile  string `name:"kafka-token-file" env:"TIDEWAY_KAFKA_TOKEN_FILE" placeholder:"FILE" help:"For oauthbearer: a token that another program keeps fresh."`
	Extensions string `name:"kafka-extensions" env:"TIDEWAY_KAFKA_EXTENSIONS" placeholder:"NAME=VALUE,..." help:"For oauthbearer: SASL extensions, such as logicalCluster."`
}

var kafkaTopicPattern = regexp.MustCompile(`^[A-Za-z0-9._-]{1,249}$`)

func kafkaConfig(brokers []string, namespace api.Namespace, a KafkaAccess) (config ingest.KafkaConfig, err error) {
	switch {
	case len(brokers) == 0 && a != (KafkaAccess{}):
		return config, usagef("the --kafka-… flags need --kafka")
	case a.Topic != "" && !kafkaTopicPattern.MatchString(a.Topic):
		return config, usagef("--kafka-topic: %q is not up to 249 letters, digits, dots, hyphens and underscores", a.Topic)
	}
	for _, broker := range brokers {
		if strings.Contains(broker, "@") {
			return config, usagef("--kafka takes host:port only; see --kafka-user and --kafka-password")
		}
	}
	if err := cmp.Or(a.checkSASL(), checkBrokers(brokers)); err != nil {
		return config, err
	}
	config = ingest.KafkaConfig{Brokers: brokers, SASL: a.SASL, User: a.User, Password: a.Password}
	config.Topic = cmp.Or(a.Topic, namespace.Subject(ingest.Subject))
	if a.usesTokens() {
		var tokensErr, extensionsErr error
		config.Token, tokensErr = a.tokens()
		config.Extensions, extensionsErr = parseExtensions(a.Extensions)
		if err := cmp.Or(tokensErr, extensionsErr); err != nil {
			return config, err
		}
	}
	config.TLS, err = tlsConfig("--kafka", a.CA, a.Cert, a.Key)
	if config.TLS == nil && a.TLS {
		config.TLS = new(tls.Config)
	}
	return config, err
}

func (a KafkaAccess) usesTokens() bool { return strings.EqualFold(a.SASL, "oauthbearer") }

func (a KafkaAccess) checkSASL() error {
	switch strings.ToLower(a.SASL) {
	case "", "plain", "scram-sha-256", "scram-sha-512":
		if countSet(a.TokenURL, a.TokenScope, a.TokenFile, a.Extensions) > 0 {
			return usagef("the --kafka-token-… flags and --kafka-extensions need --kafka-sasl oauthbearer")
		}
		if given := countSet(a.SASL, a.User, a.Password); given != 0 && given != 3 {
			return usagef("--kafka-sasl, --kafka-user and --kafka-password go together")
		}
	case "oauthbearer":
		fromEndpoint := a.TokenFile == "" && countSet(a.TokenURL, a.User, a.Password) == 3
		fromFile := a.TokenFile != "" && countSet(a.TokenURL, a.TokenScope, a.User, a.Password) == 0
		if !fromEndpoint && !fromFile {
			return usagef("--kafka-sasl oauthbearer needs either --kafka-token-file, " +
				"or --kafka-token-url with the client's id in --kafka-user and its secret in --kafka-password")
		}
	default:
		return usagef("--kafka-sasl is none of plain, scram-sha-256, scram-sha-512 and oauthbearer")
	}
	return nil
}

func (a KafkaAccess) tokens() (oauth.Source, error) {
	if a.TokenFile != "" {
		if err := checkReadable(a.TokenFile); err != nil {
			// A token that is given in place of its path is a secret.
			return nil, errors.New("--kafka-token-file: there is no such file, or it cannot be read")
		}
		return oauth.File(a.TokenFile), nil
	}
	source, err := oauth.ClientCredentials(a.TokenURL, a.User, a.Password, a.TokenScope)
	if err != nil {
		return nil, usagef("--kafka-token-url: %v", err)
	}
	return source, nil
}

func parseExtensions(list string) (map[string]string, error) {
	extensions := map[string]string{}
	for pair := range strings.FieldsFuncSeq(list, func(c rune) bool { return c == ',' }) {
		name, value, found := strings.Cut(strings.TrimSpace(pair), "=")
		if !found {
			return nil, usagef("--kafka-extensions: %q is not NAME=VALUE", pair)
		}
		extensions[name] = value
	}
	return extensions, nil
}
