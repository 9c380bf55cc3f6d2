//! The collector of data and arrays: old cells, cycles, large arrays, and stress.

use crate::cases;
use crate::runtime::within;
use crate::support::*;

fn built(program: &str, check: impl Fn(&Desk)) {
    let desk = Desk::with("p.cbpv", program);
    for compiler in ["clang-14", "clang-$PIN -O2"] {
        desk.sh(&format!("cbpv2ll p.cbpv | {compiler} -x ir - -o p"))
            .ok();
        check(&desk);
    }
}

/// Moves values of every kind between the cells of arrays of all sizes, and sums what is left.
const SHUFFLE: &str = r"letrec
  make = \seed table. seed >> 8 to r in r & 7 to kind in @urem<i64>(r, 50) to small in @match kind
    (0 -> prd seed) (1 -> prd @Leaf) (2 -> prd thunk (prd small))
    (3 -> @array(small, @Box(seed)) to a in prd @Holds(a))
    (4 -> small * 9 to n in n + 1 to n in @bytes(n) to b in @set(b, small, seed) to _ in prd @Bytes(b, small))
    (5 -> seed . table . force pick to other in @array(2, other) to a in @set(a, 1, a) to _ in prd @Knot(a))
    (_ -> seed . table . force pick to other in prd @Link(seed, other)),
  pick = \table seed. @length(table) to n in seed >> 20 to r in @urem<i64>(r, n) to i in @get(table, i),
  weigh = \v. @match v
    (@Leaf -> prd 1) (@Box(n) -> prd n) (@Bytes(b, i) -> @get(b, i))
    (@Holds(a) -> @length(a) to n in if0 n (prd 2) (n - 1 to i in @get(a, i) to x in x . force weigh))
    (@Knot(a) -> @get(a, 1) to same in @get(same, 0) to x in x . force weigh)
    (@Link(n, rest) -> rest . force weigh to w in w ^ n)
    (_ -> prd 3),
  go = \left seed table. if0 left (prd 0)
    (seed * 6364136223846793005 to s in s + 1442695040888963407 to next in
     table . next . force make to v in @length(table) to n in next >> 35 to r in @urem<i64>(r, n) to i in
     @set(table, i, v) to _ in left - 1 to less in table . next . less . force go),
  total = \table i sum. if0 i (prd sum)
    (i - 1 to j in @get(table, j) to v in v . force weigh to w in sum * 31 to s in s + w to t in
     t . j . table . force total)
in \size rounds. @array(size, @Link(size, @Leaf)) to table in
  table . 1 . rounds . force go to _ in 0 . size . table . force total";

#[test]
fn old_cells_keep_their_young_values() {
    let desk = Desk::with("p.cbpv", SHUFFLE);
    let runs = [
        ("", "50000 300000"),
        ("", "40 300000"),
        ("CBPV_STRESS=1", "100 3000"),
        ("CBPV_STRESS=1", "5 3000"),
    ];
    let right = runs.map(|(_, words)| desk.sh(&format!("cbpv run p.cbpv {words}")).ok());
    built(SHUFFLE, |desk| {
        for ((setting, words), right) in runs.iter().zip(&right) {
            assert_eq!(
                &desk.sh(&format!("{setting} ./p {words}")).ok(),
                right,
                "{setting} {words}"
            );
        }
    });
}

#[test]
fn the_cases_with_data_survive_stress() {
    let desk = Desk::new();
    let has_data = |case: &cases::Case| {
        ["@match", "@array", "@bytes"]
            .iter()
            .any(|word| case.text.contains(word))
    };
    for case in cases::all().into_iter().filter(has_data) {
        let script = format!(
            "cbpv build -O0 '{}' -o p; CBPV_STRESS=1 ./p{}",
            case.path,
            case.words()
        );
        assert_eq!(desk.sh(&script).outcome(), case.expect, "{}", case.path);
    }
}

#[test]
fn cycles_and_large_arrays_are_reclaimed() {
    let program = r"letrec go = \n size last. if0 n (@length(last))
        (@array(size, @Young(n)) to a in @set(a, 0, @Self(a)) to _ in n - 1 to m in a . size . m . force go)
        in \n size. @array(0, @Nil) to none in none . size . n . force go";
    built(program, |desk| {
        within(desk, "./p 10000000 3", "3", 8);
        within(desk, "./p 200 500000", "500000", 40);
        within(desk, "./p 1 30000000", "30000000", 260);
        desk.sh("./p 1 1000000000000").fails(4, &["CBPV_HEAP"]);
        desk.sh("CBPV_HEAP=16 ./p 1 3000000")
            .fails(4, &["CBPV_HEAP"]);
    });
}

#[test]
fn a_cell_that_is_written_many_times_is_remembered_once() {
    let program = r"letrec go = \n a young. if0 n (@get(a, 0))
        (@set(a, 0, @Nil) to _ in @set(a, 0, young) to _ in n - 1 to m in young . a . m . force go)
        in \n. @array(100000, @Nil) to a in @Young(n) . a . n . force go";
    built(program, |desk| {
        within(desk, "./p 20000000", "@Young(20000000)", 8)
    });
}

#[test]
fn long_chains_are_marked_and_printed() {
    let program = r"letrec go = \n left right. if0 n (prd @Both(left, right))
        (n - 1 to m in @Cons(@Box(n), right) . @Snoc(left, @Box(n)) . m . force go) in \n. @Nil . @Nil . n . force go";
    built(program, |desk| {
        assert_eq!(
            desk.sh("./p 500000 | cksum").ok(),
            desk.sh("cbpv run p.cbpv 500000 | cksum").ok()
        );
        desk.sh("CBPV_HEAP=8 ./p 500000").fails(4, &["CBPV_HEAP"]);
    });
}

#[test]
fn a_library_with_data_serves_several_threads() {
    let library = r"@export $total(i64) -> i64; letrec
        pair = \n. if0 n (prd @Pair(0, 0)) (n - 1 to m in prd @Pair(n, m)),
        fill = \a n. n . force pair to p in @match p (@Pair(i, j) ->
          if0 i (prd 0) (@set(a, j, @Box(i)) to _ in j . a . force fill)),
        sum = \a n. if0 n (prd 0) (n - 1 to m in @get(a, m) to b in m . a . force sum to s in @match b (@Box(x) -> x + s)),
        total = \n. @array(n, @Nil) to a in n . a . force fill to _ in n . a . force sum
        in prd 0";
    let main = r#"#include <pthread.h>
        long total(long);
        static void *work(void *size) {
          long n = (long)size, wrong = 0;
          for (int round = 0; round < 20; round++) wrong += total(n) != n * (n + 1) / 2;
          return (void *)wrong;
        }
        int main(void) {
          pthread_t threads[4]; void *wrong; long all = 0;
          for (long i = 0; i < 4; i++) pthread_create(&threads[i], 0, work, (void *)(100000 + i));
          for (int i = 0; i < 4; i++) pthread_join(threads[i], &wrong), all += (long)wrong;
          return all != 0;
        }"#;
    let desk = Desk::with("l.cbpv", library);
    desk.put("main.c", main);
    desk.sh("cbpv2ll --lib l.cbpv -o l.ll; clang -O2 main.c l.ll; ./a.out")
        .ok();
    assert_eq!(desk.sh("ll2cbpv l.ll | cbpv run - 10").ok(), "55\n");
}
