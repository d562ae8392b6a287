"""The headings that have a meaning, as `Column.key` spells them, at any depth of a record."""

import re
from collections import Counter
from collections.abc import Iterable

from qhat._patterns import regex
from qhat._words import words_of
from qhat.tables import HEADINGS, Column

COMMIT = regex(
    r"((git|github|ci|head|short|source) )?(commit|sha1?|hash|rev|revision|changeset)"
    r"( (id|sha|hash|short))?|githash|commitid|git"
)
OTHER_HASH = regex(
    r"(.+ )?(checksum|digest|fingerprint|md5|sha256|crc\d*)"
    r"|(base(line)?|parent|prev(ious)?|output|result|input|data(set)?|config|params?|env) .+"
)
CHECKSUM = regex("checksum|digest|fingerprint")
RELEASE = regex(r"version|release|tag")
OF_THE_COMMIT = regex(r"commit|author")
DIRTY = regex(r"((git|is) )?dirty")
MESSAGE = regex(r"((git|commit) )?(message|msg|subject)")
RUN_ID = regex(r"(run|build|job|pipeline) (id|uuid)")
NAME = regex(
    r"(benchmark|bench|test|metric|case|series|scenario|workload|measure|suite)( ?(name|id|case))?"
    r"|name|full ?name|measurement|command|cmd|function|method|operation|query"
    r"|variable"
    # An item that lists others, under the key of its own list.
    r"|(?!run|build|job|commit|entrie|histor|report|session|machine|host|o)\w+s name"
)
VALUE = regex(r"(metric )?value|val|(measured )?result|score|measurement|measured")
SUMMARY = regex(rf"({VALUE.pattern}|median|mean|avg|average|time|duration)( \w+)?")
SAMPLES = regex(
    r"(raw )?(samples|values|times|timings|measurements|runs|durations|latencies|results)( \w+)?"
)
# Figures to which the unit of the times beside them does not apply.
UNTIMED = regex(r"(.+ )?(m?alloc(ation)?s|count|errors|mem(ory)?|rss|size)( .+)?")
DURATION = regex(r"(\w+ )?(elapsed|duration|took|runtime|wall|real)( (time|clock))?")
UNIT = regex(r"((time|value|score|metric) )?units?")
DIRECTION = regex(r"direction|better|((is )?(lower|less|smaller|higher|bigger)) is better")
STATUS = regex(r"status|outcome|result|success|ok|passed")
SUCCESS = regex(r"success|ok")
FAULT = regex(r"err(or)?( (message|msg|occurred))?|exception|failure|failed")
EXIT_CODE = regex(r"(exit|return) ?(code|status)")
SETTING = regex(
    r"(git )?(branch|ref)( name)?"
    r"|(machine|host|runner|node|agent|device|instance)( ?(name|id|type))?"
    r"|os|platform|arch|architecture|cpu|gpu|hardware|target|compiler|toolchain|python|jdk|runtime"
    r"|env|environment|config|configuration|profile|variant|mode|backend|dataset|testbed"
    r"|param(eter)?s?( .+)?|((n|num) )?(threads|workers|procs|cores|clients)|concurrency"
    r"|(batch|input|problem) size|percentile|quantile"
)
# Texts that say what was measured, unless they only follow one another, as versions do.
KIND = regex(
    r"(algo(rithm)?|impl(ementation)?|engine|lib(rary)?|framework|model|solver|codec|transport"
    r"|protocol|dtype|precision|build type|task|op|input|file|shape|resolution|endpoint|kind)"
    r"( name)?|(?!run|build|job|commit|author|user|experiment|tag|release)\w+ name"
)
ENVIRONMENT = regex(
    r"(cpu|gpu|os) (model|name|brand)"
    r"|(python|go|rustc|java|jdk|node|dotnet|julia|compiler|gcc|clang) version"
)
# Numbers that are mostly chosen rather than measured.
PARAMETER = regex(
    r"(\w+ )?(size|length|len|depth|width|dim|level|stage|phase)( ([kmg]i?b|bytes))?"
    r"|(n|num|nb|nr) .+|[nmk]"
    r"|(\w+ )?(threads?|workers|procs|processes|cores|clients|connections|users|nodes|jobs|gpus)"
    r"|rows|items|elements|points|batch|scale|concurrency|concurrent .+"
)
SIZE = regex(r"(input |problem )?size|n|length|rows|items|elements|batch|scale")
# Parameters that have a unit, as measurements do.
AMOUNT = regex(r"((payload|message|msg|block|buffer|input) )?([kmg]i?b|bytes)|target .+")
NUMBERED_NAME = regex(rf"{NAME.pattern}|\w+ id")
# What people keep beside a result without measuring it or varying it.
REMARK = regex(
    r"(commit )?(author|committer|user|url|link|email)( .+)?|notes?|comments?|description|extra"
    r"|range|uuid|weekday"
)
# These too, though some tables have nothing else to tell their benchmarks by.
SELDOM_SETTING = regex("description|url|version")
SWITCH = regex(r"(use|with|no|enabled?|disabled?) .+|.+ (enabled|disabled|on)")
# Flags that say how a measurement turned out, and not how it was set up.
VERDICT = regex(
    r"(.+ )?(pass|fail|ok$|success|(in)?valid|correct|verif|match|regress|improv|significan|outlier"
    r"|nois|(un)?stable|flaky|converg|complete|exceed|within|met$|best|faster|slower|time[d ]*out"
    r"|retr[iy]|rerun|alert|warn).*"
)
CHANGE = regex(r"(what )?(change[ds]?|optimi[sz]ation|attempt|milestone)")
REPETITION = regex(r"(rep|repeat|repetition|trial)( (id|idx|no|nr|num|number|index))?")
BOOKKEEPING = regex(
    r"(pr|pull request)( (id|no|number))?|(run )?attempt|seed|pid|interval length"
    r"|(schema|format) version"
    r"|(github|ci|workflow) (run|build|job|pipeline) (id|number|attempt)|tid|port"
    r"|status|(status|http) code|cpu (count|cores|mhz)"
)
BUDGET = regex(r"(target|threshold|budget)( \w+)?")
TOLERANCE = regex(r"(.+ )?(thresholds?|budgets?|tolerances?|slack|max regression)( .+)?")
# How much a benchmark was given to do, if its rate or its time stands beside it.
WORK = regex(r"((total|n|num) )?(ops|bytes)")
TIME_GIVEN = regex(r"((test|run|load|warmup) )?duration( (m?s|secs?|seconds))?")
SPREAD = regex(r"(.+ )?(std|stddev|stdev|std dev|sd|stderr|variance|iqr|mad|cv|rme)( .+)?")
SURELY_SPREAD = regex(r"\bstd? ?dev\b")
ITERATIONS = regex(r"iterations|iters|loops|rounds|samples")
# The precision of a named benchmark's result, which is no result itself.
PRECISION = regex(
    rf"{SPREAD.pattern}|error|range|score error.*|deviation|spread|margin( of error)?"
    rf"|(stats )?(warmup |repeat )?({ITERATIONS.pattern})"
    r"|runs|trials|repetitions|repeats|outliers|warmups?|rank"
)
# Sections of a record whose fields are not about the run or the benchmark at hand.
ELSEWHERE = regex(
    r"base(line)?|parent|prev(ious)?|author|committer|user|repo(sitory)?|project|tool|harness"
)
CONFIGURATION = regex(r"(config(uration)?|settings|options|thresholds|budgets) .+")
# The headers of hyperfine, pytest-benchmark and Haskell's criterion, which do not name their unit.
IN_SECONDS = regex(
    "command,mean,stddev,median,user,system,min,max|name,min,max,mean,stddev,median(?=,iqr,)"
    "|name,mean,mean lb,mean ub"
)
KIND_OF_MESSAGE = regex(r"type|event|reason|action|kind")


def _either(patterns: Iterable[re.Pattern[str]]) -> re.Pattern[str]:
    """Its groups capture nothing, which makes a hundred alternatives twice as quick to try."""
    return regex(re.sub(r"(?<!\\)\((?!\?)", "(?:", "|".join(each.pattern for each in patterns)))


# One look at all of the above spares a wide table a look at each.
ANY = _either([value for value in dict(globals()).values() if isinstance(value, type(NAME))])
OF_A_HEADER = _either([HEADINGS, COMMIT, NAME, VALUE])

RELEASE_NUMBER = regex(r"(v\d+|\d+\.\d+)(\.\d+)+\S*")
AVERAGE = regex("mean|median|avg|average")
PERCENTILE = regex(r"p(50|75|90|95|99\d*)")
OF_A_DISTRIBUTION = regex(f"{AVERAGE.pattern}|min|max")
STATISTIC = regex(rf"(.+ )?({SUMMARY.pattern}|min|max|best|med|p\d+)( .+)?")
# In a configuration, these have units too.
LIMIT = regex(r"\b(timeout|limit|interval|max|min|threshold|budget|delay|ttl|size|period)\b")
# A benchmark's name, if any, and a figure on how exactly it was measured.
OF_PRECISION = regex(
    r"(?:(?P<stem>.+?) )??(?:(?:n|num|number of|total) )?"
    r"(?:std ?dev|stdev|std|sd|stderr|variance|iqr|mad|cv|rme|moe|samples|trials|runs|rounds|reps"
    r"|repetitions|repeats|warmups?|(?:sample|trial|run) (?:count|size)"
    r"|(?P<vague>n|count|iterations|iters))"
    r"(?: (?:[pnuμm]?s|sec|seconds|pct|percent))?"
)


def topics_of(columns: list[Column]) -> dict[Column, str]:
    """The words to look up for each column: "branch" for "attributes.branch"."""
    nested = [column for column in columns if "." in column.name and not is_elsewhere(column)]
    leaves = Counter(column.leaf for column in nested)
    keys = {column.key for column in columns}
    topics = {column: column.key for column in columns}
    for column in nested:
        parent = " ".join(words_of(column.name.split(".")[-2]))
        own = f"{parent} {column.leaf}"
        if any(p.fullmatch(own) for p in (COMMIT, ENVIRONMENT)):
            topics[column] = own
        elif column.leaf in ("name", "id") or SETTING.fullmatch(column.key):
            topics[column] = own if SETTING.fullmatch(parent) else column.key
        elif leaves[column.leaf] == 1 and column.leaf not in keys and _is_about(column):
            topics[column] = column.leaf
    return topics


def is_elsewhere(column: Column) -> bool:
    return any(ELSEWHERE.fullmatch(part) for part in column.name.lower().split(".")[:-1])


def _is_about(column: Column) -> bool:
    """A nested number is a metric under whatever name, but a commit id may be all digits."""
    return not column.is_numeric or column.leaf in ("commit", "git commit", "sha", "git sha")
