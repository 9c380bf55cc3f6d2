//! Threads, panics and much of the standard library. No output depends on the schedule.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashMap, VecDeque};
use std::hint::black_box;
use std::panic::{self, UnwindSafe};
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicI16, AtomicU8, AtomicU64, AtomicUsize, fence};
use std::sync::{Arc, Barrier, Condvar, Mutex, OnceLock, RwLock, mpsc};
use std::thread;
use std::time::Duration;

const THREADS: u64 = 4;

fn main() {
    atomics();
    channels();
    queue();
    thread_locals();
    words();
    caught_panics();
    panicking_thread();
    numbers();
}

/// Runs `work` on several threads at once.
fn together<T: Send>(work: impl Fn(u64) -> T + Sync) -> Vec<T> {
    let barrier = Barrier::new(THREADS as usize);
    let start = |number| {
        barrier.wait();
        work(number)
    };
    thread::scope(|scope| {
        let handles: Vec<_> = (0..THREADS)
            .map(|number| scope.spawn(move || start(number)))
            .collect();
        let results = handles.into_iter().map(|handle| handle.join().unwrap());
        results.collect()
    })
}

fn atomics() {
    let sum = AtomicU64::new(0);
    let product = AtomicU64::new(1);
    let bits = AtomicU8::new(0);
    let least = AtomicI16::new(0);
    let locked = AtomicBool::new(false);
    let guarded = AtomicU64::new(0);
    together(|number| {
        for round in 0..200_001 {
            sum.fetch_add(round, Relaxed);
            let triple = |old: u64| Some(old.wrapping_mul(3));
            product.fetch_update(AcqRel, Acquire, triple).unwrap();
            bits.fetch_xor(1 << number, SeqCst);
            least.fetch_min((round * number) as i16, Relaxed);
            while locked.swap(true, Acquire) {
                std::hint::spin_loop();
                thread::yield_now();
            }
            guarded.store(guarded.load(Relaxed) + 1, Relaxed);
            locked.store(false, Release);
        }
        fence(SeqCst);
    });
    println!("atomics: {sum:?} {product:?} {bits:?} {least:?} {guarded:?}");
}

fn channels() {
    let (numbers, inbox) = mpsc::sync_channel(2);
    let (lines, outbox) = mpsc::channel();
    let stage = thread::spawn(move || {
        for number in inbox {
            lines.send(format!("{number:x}")).unwrap();
        }
    });
    together(|number| {
        for round in 0..500 {
            numbers.send(number * 1000 + round).unwrap();
        }
    });
    drop(numbers);
    stage.join().unwrap();
    let mut all: Vec<String> = outbox.iter().collect();
    all.sort();
    let last = outbox.recv_timeout(Duration::from_millis(1));
    println!("channels: {} {:?} {last:?}", all.len(), &all[700..704]);
}

fn queue() {
    let items = Mutex::new(VecDeque::new());
    let changed = Condvar::new();
    let taken = together(|number| {
        let mut sum = 0;
        for round in 0..2000 {
            let guard = items.lock().unwrap();
            if number % 2 == 0 {
                let guard = changed.wait_while(guard, |items| items.len() == 3);
                guard.unwrap().push_back(round * round);
            } else {
                let guard = changed.wait_while(guard, |items| items.is_empty());
                sum += guard.unwrap().pop_front().unwrap();
            }
            changed.notify_all();
        }
        sum
    });
    let guard = items.lock().unwrap();
    let waited = changed.wait_timeout_while(guard, Duration::from_millis(2), |_| true);
    let timed_out = waited.unwrap().1.timed_out();
    println!("queue: {} {timed_out}", taken.iter().sum::<u64>());
}

fn thread_locals() {
    static DROPPED: AtomicUsize = AtomicUsize::new(0);
    struct Notes(Vec<u64>);
    impl Drop for Notes {
        fn drop(&mut self) {
            DROPPED.fetch_add(self.0.len(), SeqCst);
        }
    }
    thread_local! {
        static COUNT: Cell<u64> = const { Cell::new(100) };
        static NOTES: RefCell<Notes> = RefCell::new(Notes(vec![0]));
    }
    let counts = together(|number| {
        for round in 0..number * 10 {
            COUNT.set(COUNT.get() + round);
            NOTES.with_borrow_mut(|notes| notes.0.push(round));
        }
        COUNT.get()
    });
    println!("thread-locals: {counts:?} {} {DROPPED:?}", COUNT.get());
}

fn words() {
    static TEXT: OnceLock<String> = OnceLock::new();
    let make = || {
        (0..20_000u64)
            .map(|n| format!("Ž{} ", n * n % 23))
            .collect()
    };
    let counts = RwLock::new(HashMap::new());
    together(|number| {
        let words = TEXT.get_or_init(make).split_whitespace();
        for word in words.step_by(number as usize + 1) {
            let mut counts = counts.write().unwrap();
            *counts.entry(word.to_lowercase()).or_insert(0) += 1;
        }
    });
    let sorted: BTreeMap<String, u32> = counts.read().unwrap().clone().into_iter().collect();
    std::fs::write("words", format!("{sorted:?}")).unwrap();
    println!("words: {}", std::fs::read_to_string("words").unwrap());
    println!("{:?}", std::fs::read("missing"));
}

struct Loud(u32);

impl Drop for Loud {
    fn drop(&mut self) {
        println!("drop {}, panicking: {}", self.0, thread::panicking());
    }
}

fn descend(depth: u32) -> u32 {
    let _guard = Box::new(Loud(depth));
    assert!(depth > 0, "the bottom");
    descend(depth - 1) + 1
}

fn describe(payload: Box<dyn Any + Send>) -> String {
    if let Some(text) = payload.downcast_ref::<&str>() {
        return text.to_string();
    }
    match payload.downcast::<String>() {
        Ok(text) => *text,
        Err(other) => format!("{:?}", other.downcast_ref::<u128>()),
    }
}

fn catch<T>(action: impl FnOnce() -> T + UnwindSafe) {
    let payload = panic::catch_unwind(action).err().unwrap();
    println!("caught: {}", describe(payload));
}

fn caught_panics() {
    struct Careful;
    impl Drop for Careful {
        fn drop(&mut self) {
            catch(|| descend(0));
        }
    }
    panic::set_hook(Box::new(|info| {
        println!("panic on line {}", info.location().unwrap().line());
    }));
    catch(|| descend(3));
    catch(|| [1, 2][black_box(2)]);
    catch(|| i32::MIN / black_box(-1));
    catch(|| "é".split_at(black_box(1)));
    catch(|| "12x".parse::<u8>().unwrap());
    catch(|| panic::panic_any(1u128 << 100));
    catch(|| panic::resume_unwind(panic::catch_unwind(|| descend(1)).unwrap_err()));
    catch(|| {
        let _careful = Careful;
        let make = |number: u32| Loud(60 / black_box(3 - number));
        (0..5).map(make).collect::<Vec<_>>()
    });
    drop(panic::take_hook());
}

fn panicking_thread() {
    let shared = Arc::new(Mutex::new(vec![1]));
    let theirs = Arc::clone(&shared);
    let builder = thread::Builder::new().name("doomed".into());
    let handle = builder.spawn(move || {
        let mut guard = theirs.lock().unwrap();
        guard.push(2);
        descend(1)
    });
    let payload = handle.unwrap().join().unwrap_err();
    println!("joined: {}", describe(payload));
    println!("{shared:?}, held {} time", Arc::strong_count(&shared));
}

fn numbers() {
    let sums = together(|power| {
        let terms = (1..10_000).map(|n| f64::from(n).powf(-1.5 - power as f64));
        terms.sum::<f64>()
    });
    println!("floats: {sums:?}");
    let mut floats = black_box([0.1, -0.0, 5e-324, 1e300, -2.5, f64::INFINITY]);
    floats.sort_by(f64::total_cmp);
    for x in floats {
        let casts = (x as f32, x as u8, x as i64, x as i128);
        let back = x.to_string().parse::<f64>();
        let fused = x.mul_add(3.0, 0.7);
        println!("{x:.3e} {casts:?} {back:?} {:e} {fused:e}", x.round());
    }
    let mut wide = black_box(0x1234_5678_9abc_def0_u128);
    for _ in 0..6 {
        wide = wide.wrapping_mul(wide | 5).rotate_left(37) ^ wide.swap_bytes();
        let signed = wide as i128 % 1_000_000_000_000_000_000_007;
        let product = (signed.checked_mul(1 << 58), wide.saturating_add(wide));
        println!("{wide:#x} {} {signed} {product:?}", wide.isqrt());
        println!("{:e} {}", wide as f64, wide.count_ones());
    }
}
