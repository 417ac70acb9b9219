# shellcheck shell=bash
# enter.sh ROOT CLONE DATA COMMAND...: the part of test-on that runs as root, in a private mount
# namespace. Its mounts vanish with the last process in it.
set -euo pipefail
root=$1 clone=$2 data=$3

# A root that is a mount point of its own lets programs inside tell which file system they are on.
mount --bind "$root" "$root"
for folder in /dev /proc /sys; do
    mount --rbind "$folder" "$root$folder"
done
for folder in /tmp "$clone"; do
    mkdir -p "$root$folder"
    mount --bind "$folder" "$root$folder"
done
if [[ -d $data ]]; then
    mkdir -p "$root$data"
    mount --bind -o ro "$data" "$root$data"
fi
exec chroot "$root" "${@:4}"
