#!/usr/bin/env bash
# Installs what compiling HiGHS needs and this machine lacks: cmake, a C++ compiler and libclang.
# Where it cannot, it says what to install. A missing libclang would otherwise show only after the C++ build.
set -euo pipefail

has() { command -v "$1" > /dev/null; }

has_libclang() {
    [ -n "${LIBCLANG_PATH:-}" ] && return
    local folder
    for folder in /usr/lib /usr/lib64 /usr/lib/*-linux-* /usr/lib/llvm*/lib /usr/local/lib /c/Program\ Files/LLVM/bin \
        /Library/Developer/CommandLineTools/usr/lib /Applications/Xcode*.app/Contents/Developer/Toolchains/*/usr/lib; do
        compgen -G "$folder/libclang[-.][0-9sd]*" > /dev/null && return
    done
    return 1
}

missing() {
    has cmake || echo cmake
    has c++ || has cl || echo compiler
    has_libclang || echo libclang
}

if ! has cargo; then
    echo "Rust is missing. Install it with rustup, then run this again." >&2
    exit 1
fi
lacking=$(missing)
[ -z "$lacking" ] && exit 0

# packages CMAKE COMPILER LIBCLANG: this system's names for what is lacking.
packages() { sed "s/^cmake$/$1/; s/^compiler$/$2/; s/^libclang$/$3/" <<< "$lacking" | xargs; }

as_root=""
[ "$(id -u)" = 0 ] || as_root="sudo "
if has apt-get; then
    install="${as_root}apt-get update && ${as_root}apt-get install -y $(packages cmake g++ libclang-dev)"
elif has dnf; then
    install="${as_root}dnf install -y $(packages cmake gcc-c++ clang-devel)"
elif has pacman; then
    install="${as_root}pacman -S --needed --noconfirm $(packages cmake gcc clang)"
elif has zypper; then
    install="${as_root}zypper install -y $(packages cmake gcc-c++ clang-devel)"
elif has brew && [ "$lacking" = cmake ]; then
    install="brew install cmake"
else
    echo "Please install: $(packages cmake 'a C++ compiler' libclang). docs/install.md says how." >&2
    exit 1
fi

echo "Installing what HiGHS's build needs: $install" >&2
if ! DEBIAN_FRONTEND=noninteractive sh -c "$install" >&2 || [ -n "$(missing)" ]; then
    printf 'That did not work. Run this as an administrator, then try again:\n    %s\n' "$install" >&2
    exit 1
fi
