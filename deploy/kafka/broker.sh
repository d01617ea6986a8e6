#!/usr/bin/env bash
# Runs one Apache Kafka broker on loopback, for development and tests.
# It needs Java 17 or newer, Maven and OpenSSL. See docs/guides/deploy.md.
set -euo pipefail

usage() {
	cat >&2 <<'TEXT'
usage: broker.sh start DIR [PORT]   start, and return once the broker answers
       broker.sh stop DIR           shut down; the data in DIR stays
       broker.sh kill DIR           end at once, as a crash would

The first start sets DIR up and fixes the ports. PORT (default 9092) is plain,
PORT+1 TLS, PORT+2 SASL over TLS, and PORT+3 the controller's.
TEXT
	exit 2
}

fail() {
	echo "broker.sh: $1" >&2
	exit 1
}

# running tells whether the recorded process is still this folder's broker.
running() {
	[[ -f $dir/pid && $(ps -ww -o args= -p "$(<"$dir/pid")") == *"$dir/server.properties"* ]]
}

run_java() {
	exec java -Xmx1g -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -Dorg.slf4j.simpleLogger.showDateTime=true \
		-cp "$(<"$dir/classpath")" "$@"
}

make_secrets() {
	openssl rand -hex 16 >"$dir/password"
	openssl req -x509 -newkey rsa:2048 -nodes -days 3650 -subj /CN=localhost \
		-addext subjectAltName=DNS:localhost,IP:127.0.0.1 -keyout "$dir/keystore.pem" -out "$dir/ca.pem" 2>"$dir/log" ||
		fail "openssl failed: $(<"$dir/log")"
	cat "$dir/ca.pem" >>"$dir/keystore.pem"
}

configure() {
	local port=$1 host=127.0.0.1
	local listeners=PLAINTEXT://$host:$port,SSL://$host:$((port + 1)),SASL_SSL://$host:$((port + 2))
	local login=org.apache.kafka.common.security
	cat >"$dir/server.properties" <<TEXT
process.roles=broker,controller
node.id=1
log.dirs=$dir/data
listeners=$listeners,CONTROLLER://$host:$((port + 3))
advertised.listeners=$listeners
listener.security.protocol.map=PLAINTEXT:PLAINTEXT,SSL:SSL,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT
controller.listener.names=CONTROLLER
controller.quorum.voters=1@$host:$((port + 3))

ssl.keystore.type=PEM
ssl.keystore.location=$dir/keystore.pem
sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512,OAUTHBEARER
listener.name.sasl_ssl.plain.sasl.jaas.config=$login.plain.PlainLoginModule required user_tideway="$(<"$dir/password")";
listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config=$login.scram.ScramLoginModule required;
listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config=$login.scram.ScramLoginModule required;
# This takes unsigned tokens. A session ends with its token, unless it is renewed.
listener.name.sasl_ssl.oauthbearer.sasl.jaas.config=$login.oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="broker";
connections.max.reauth.ms=3600000

# One small broker.
offsets.topic.replication.factor=1
offsets.topic.num.partitions=1
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
transaction.state.log.num.partitions=1
log.cleaner.dedupe.buffer.size=16777216

# Compact promptly, and come back promptly after a crash.
log.cleaner.backoff.ms=250
broker.heartbeat.interval.ms=500
broker.session.timeout.ms=3000
TEXT
	printf '%s\n' "$port" >"$dir/port"
}

format() {
	local user
	user="name=tideway,password=$(<"$dir/password")"
	(run_java kafka.tools.StorageTool format --config "$dir/server.properties" --cluster-id "A$(openssl rand -hex 10)A" \
		--add-scram "SCRAM-SHA-256=[$user]" --add-scram "SCRAM-SHA-512=[$user]") >"$dir/log" 2>&1 ||
		fail "cannot format $dir/data: $(tail -n 20 "$dir/log")"
}

set_up() {
	[[ -z $(ls -A "$dir") || -f $dir/classpath ]] || fail "$dir is neither empty nor a broker's folder"
	mvn --batch-mode --quiet --file "$(dirname "$0")/pom.xml" dependency:build-classpath -Dmdep.outputFile="$dir/classpath" >&2
	make_secrets
	configure "$1"
	format
}

start() {
	local port=${1:-9092} tool
	if [[ ! $port =~ ^[1-9][0-9]{0,4}$ ]] || ((port > 65532)); then
		fail "$port is not a port"
	fi
	for tool in java mvn openssl; do
		command -v "$tool" >/dev/null || fail "$tool is not installed"
	done
	[[ -f $dir/data/meta.properties ]] || set_up "$port"
	port=$(<"$dir/port")
	[[ ${1:-$port} == "$port" ]] || fail "$dir is set up for port $port"
	running || launch
	cat <<TEXT
Kafka is running; its log is $dir/log
  plain          127.0.0.1:$port
  TLS            127.0.0.1:$((port + 1))  certificate in $dir/ca.pem
  SASL over TLS  127.0.0.1:$((port + 2))  user tideway, password in $dir/password
TEXT
}

launch() {
	: >"$dir/log"
	(trap '' HUP && run_java kafka.Kafka "$dir/server.properties") </dev/null >>"$dir/log" 2>&1 &
	local pid=$! deadline=$((SECONDS + 180))
	echo "$pid" >"$dir/pid"
	until grep -q 'Kafka Server started' "$dir/log"; do
		if ! kill -0 "$pid" 2>/dev/null || ((SECONDS > deadline)); then
			end KILL
			fail "the broker did not start; from $dir/log:"$'\n'"$(grep -E 'ERROR|Exception' "$dir/log" | tail -n 5)"
		fi
		sleep 0.2
	done
}

# end SIGNAL returns once the broker is gone, and kills one that takes a minute.
end() {
	local deadline=$((SECONDS + 60))
	! running || kill -s "$1" "$(<"$dir/pid")"
	while running; do
		((SECONDS < deadline)) || kill -s KILL "$(<"$dir/pid")" || true
		sleep 0.1
	done
	rm -f "$dir/pid"
}

umask 077
case ${1:-}:$# in
start:[23]) mkdir -p "$2" ;;
stop:2 | kill:2) [[ -d $2 ]] || fail "there is no folder $2" ;;
*) usage ;;
esac
dir=$(cd "$2" && pwd -P)
case $1 in
start) start "${@:3}" ;;
stop) end TERM ;;
kill) end KILL ;;
esac
