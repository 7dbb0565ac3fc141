#!/usr/bin/env bash
# Builds a release archive for this machine: the program, the examples, the manual, shell
# completions and licences. Prints the archive's path.
set -euo pipefail
cd "$(dirname "$0")/.."

cargo build --release --locked >&2
build=$(cd "${CARGO_TARGET_DIR:-target}" && pwd)
platform=$(rustc -vV | sed -n 's/^host: //p')
case $platform in
    *windows*) program=tnep-xlsx.exe ;;
    *) program=tnep-xlsx ;;
esac
name=tnep-xlsx-$("$build/release/$program" --version | cut -d' ' -f2)-$platform
folder=$build/dist/$name

rm -rf "$folder"
mkdir -p "$folder/examples" "$folder/completions"
cp -R "$build/release/$program" README.md LICENSE docs cluster "$folder"
cp workbooks/*.xlsx "$folder/examples"
for pair in bash:tnep-xlsx.bash zsh:_tnep-xlsx fish:tnep-xlsx.fish powershell:tnep-xlsx.ps1 elvish:tnep-xlsx.elv; do
    "$folder/$program" completions "${pair%%:*}" > "$folder/completions/${pair#*:}"
done

# The licence of every crate in the program, and of the C++ that highs-sys compiles.
crates=$(cargo tree --locked --edges normal,no-proc-macro --prefix none --format '{p} {l}' | sed 's/ (\*)$//' | sort -u)
sources=$(cargo metadata --locked --format-version 1 --filter-platform "$platform" |
    grep -o '"manifest_path":"[^"]*"' | cut -d'"' -f4 | sed 's|\\\\|/|g; s|/Cargo.toml$||')
grep -v '^tnep-xlsx ' <<< "$crates" | while read -r crate version licence; do
    source=$(grep -F "/$crate-${version#v}" <<< "$sources" | head -n 1)
    printf '\n======== %s %s: %s ========\n' "$crate" "$version" "$licence"
    for file in "$source"/{LICEN[CS]E,COPYING,NOTICE,licen[cs]e}* "$source"/HiGHS/{LICENSE.txt,extern/pdqsort/license.txt}; do
        if [ -f "$file" ]; then
            printf '\n---- %s\n' "${file#"$source"/}"
            cat "$file"
        fi
    done
done > "$folder/THIRD-PARTY-LICENSES.txt"

# The program must work by itself before it is packed.
trial=$(mktemp -d)
trap 'rm -rf "$trial"' EXIT
(cd "$trial" && "$folder/$program" new garver.xlsx --example garver && "$folder/$program" run garver.xlsx) >&2

cd "$build/dist"
rm -f "$name.zip" "$name.tar.gz"
case $platform in
    *windows*) archive=$name.zip && 7z a "$archive" "$name" >&2 ;;
    *) archive=$name.tar.gz && tar -czf "$archive" "$name" ;;
esac
echo "$build/dist/$archive"
