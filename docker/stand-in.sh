#!/bin/sh
# Make a base image from this system's own packages, for an engine that cannot pull one.
# Usage: stand-in.sh TAG. It needs root, apt and debootstrap.
set -eu
tag=$1

. /etc/os-release
suite=${VERSION_CODENAME:?This system does not name its release.}
# shellcheck disable=SC2016 # The fields are apt's.
source=$(apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
  awk -v suite="$suite" '$1 == suite { print $2; exit }')
if [ -z "$source" ]; then
  echo "apt has no package source for $suite." >&2
  exit 1
fi

work=$(mktemp -d)
trap 'rm -rf --one-file-system "$work"' EXIT
trap 'exit 1' HUP INT TERM
root=$work/root

# Ubuntu keeps python3-venv in "universe".
components=main
[ "$ID" != ubuntu ] || components=main,universe
if ! debootstrap --variant=minbase --components="$components" --include=python3,python3-venv \
  "$suite" "$root" "$source" >"$work/log" 2>&1; then
  tail -n 20 "$work/log" >&2
  exit 1
fi

# Leave out what tells of this host and its package source, and what only people read.
tar -C "$root" -c \
  --exclude=./etc/apt/sources.list --exclude='./etc/apt/sources.list.d/*' \
  --exclude=./etc/hostname --exclude=./etc/resolv.conf \
  --exclude='./var/cache/*' --exclude='./var/lib/apt/lists/*' --exclude='./var/log/*' \
  --exclude='./dev/*' --exclude='./proc/*' --exclude='./sys/*' \
  --exclude='./usr/share/info/*' --exclude='./usr/share/locale/*' --exclude='./usr/share/man/*' \
  -f "$work/root.tar" .
docker import --change 'ENV PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin' \
  --message "debootstrap $suite" - "$tag" <"$work/root.tar"
