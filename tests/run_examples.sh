#!/usr/bin/env bash
# Runs the programs of examples/, built in the given folder, and checks what they print.
set -euxo pipefail
examples=$(cd "$(dirname "$0")/../examples" && pwd)
cd "$1"

# The pendulum's time of flight is an elliptic integral.
./own_model | tee own_model.txt
grep -F "the first at t = 0.6018714029" own_model.txt
test -s results/pendulum/report.html

./own_method "$examples/ball.toml" | tee own_method.txt
grep -E 'flip-euler shows order (0\.9|1\.0)' own_method.txt
