"""Make a small repository in which one commit slows a function, and have `qhat bisect` find it."""

import subprocess
import sys
import tempfile
from pathlib import Path

LIBRARY = """\
def unique(words):
    seen = {container}()
    return [word for word in words if word not in seen and not seen.{add}(word)]


def longest(words):
    return sorted(words, key=len)[-1]
"""
BENCHMARK = """\
import timeit, words

text = [f"word{n * n % 53}" for n in range(5000)]
print("name,time_ms")
for function in (words.unique, words.longest):
    seconds = min(timeit.repeat(lambda: function(text), number=1, repeat=10))
    print(f"{function.__name__},{1000 * seconds}")
"""
COMMITS, GUILTY = 16, 11


def git(folder, *arguments):
    settings = ["user.name=Example", "user.email=example@example.org", "commit.gpgSign=false"]
    flags = [word for setting in settings for word in ("-c", setting)]
    subprocess.run(["git", *flags, *arguments], cwd=folder, check=True, capture_output=True)


def make_repository(folder):
    git(folder, "init")
    (folder / "bench.py").write_text(BENCHMARK)
    for number in range(COMMITS + 1):
        container, add = ("set", "add") if number < GUILTY else ("list", "append")
        (folder / "words.py").write_text(LIBRARY.format(container=container, add=add))
        (folder / "NOTES").write_text(f"Revision {number}\n")
        subject = "Keep the seen words in order" if number == GUILTY else "Revise the notes"
        git(folder, "add", "--all")
        git(folder, "commit", "--no-verify", "--message", subject)


def main():
    with tempfile.TemporaryDirectory() as folder:
        make_repository(Path(folder))
        print(f"One of {COMMITS} commits in a new repository has made a function slower.")
        print(f'$ qhat bisect HEAD~{COMMITS} HEAD --run "python bench.py"', flush=True)
        arguments = ["bisect", f"HEAD~{COMMITS}", "HEAD", "--run", f'"{sys.executable}" bench.py']
        done = subprocess.run([sys.executable, "-m", "qhat", *arguments], cwd=folder)
    # Here a culprit is the success.
    return 0 if done.returncode == 1 else 1


if __name__ == "__main__":
    sys.exit(main())
