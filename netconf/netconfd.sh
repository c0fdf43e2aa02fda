#!/usr/bin/env bash
# Runs netconfd with the SR Policy modules behind a private sshd on loopback, until it is stopped.
#
#   netconf/netconfd.sh RUN PORT [netconfd options]
#   srpolicy pull netconf://lab@127.0.0.1:PORT --key RUN/client --known-hosts RUN/known_hosts
#
# RUN is a scratch folder; no system file is changed. Needs srpolicy on the PATH, and the Debian
# packages netconfd, openssh-server and libnss-wrapper. MODULES overrides which of ours are loaded.
set -euo pipefail
mkdir -p "${1:?usage: netconfd.sh RUN PORT [netconfd options]}"
run=$(realpath "$1") port=${2:?usage: netconfd.sh RUN PORT [netconfd options]}
shift 2

[ -d "$run/yang" ] || srpolicy schema "$run/yang"
# netconfd 2.13 cannot load the IETF's ietf-te-types, so it keeps our base when the tests use theirs.
[ -z "${SRPOLICY_IETF_MODULES-}" ] || cp "$(dirname "$0")"/../yang/base/*.yang "$run/yang"
for key in host client; do
  [ -f "$run/$key" ] || ssh-keygen -q -t ed25519 -N '' -C '' -f "$run/$key"
done
echo "[127.0.0.1]:$port $(cat "$run/host.pub")" >"$run/known_hosts"
cat >"$run/sshd_config" <<END
ListenAddress 127.0.0.1:$port
HostKey $run/host
PidFile none
AuthorizedKeysFile $run/client.pub
AuthenticationMethods publickey
UsePAM no
StrictModes no
Subsystem netconf /usr/sbin/netconf-subsystem --ncxserver-sockname=$port@$run/ncx.sock
END

# Both daemons run unprivileged. netconfd writes to its user's home, so nss_wrapper makes up a
# user "lab" whose home is RUN.
uid=$(id -u) gid=$(id -g) as_lab=()
if [ "$uid" = 0 ]; then
  uid=65534 gid=65534 as_lab=(setpriv --reuid=65534 --regid=65534 --clear-groups)
  chown -R "$uid:$gid" "$run"
fi
echo "lab:x:$uid:$gid:lab:$run:/bin/sh" >"$run/passwd"
echo "lab:x:$gid:" >"$run/group"
as_lab+=(env HOME="$run" LD_PRELOAD=libnss_wrapper.so)
as_lab+=(NSS_WRAPPER_PASSWD="$run/passwd" NSS_WRAPPER_GROUP="$run/group")

options=(--modpath="$run/yang:/usr/share/yuma/modules" --superuser=lab --with-url=false)
for module in ietf-routing ietf-sr-policy \
  ${MODULES-srpolicy-segment-types srpolicy-segment-list-id srpolicy-bgp}; do
  options+=(--module="$run/yang/$module.yang")
done
[ $# -gt 0 ] || set -- --target=candidate --no-startup

cd "$run"
rm -f ncx.sock
pids=()
trap 'kill "${pids[@]}" 2>/dev/null; wait' EXIT
"${as_lab[@]}" /usr/sbin/netconfd "${options[@]}" --port="$port" \
  --ncxserver-sockname="$run/ncx.sock" "$@" >"$run/netconfd.log" 2>&1 &
pids+=($!)
until [ -S ncx.sock ]; do
  kill -0 "${pids[0]}" 2>/dev/null || { cat netconfd.log >&2; exit 1; }
  sleep 0.05
done
"${as_lab[@]}" /usr/sbin/sshd -D -e -f "$run/sshd_config" >"$run/sshd.log" 2>&1 &
pids+=($!)
echo "netconfd is at netconf://lab@127.0.0.1:$port"
wait -n
