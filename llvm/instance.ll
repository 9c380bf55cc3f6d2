; Calls from C into code that has a heap or an argument stack.
;
; An instance is one set of stacks and a heap. Only numbers cross to C, so no two calls need share
; one, and a call borrows an idle instance from a pool. While its code runs, the instance's state is
; in the thread-local variables. Whenever control goes to C, by a return or a call, the state goes
; back to the instance and those variables are as they were found. So a signal handler can run
; another call at any instruction: it finds the instance running, and borrows a second.
;
; A call back from C finds the instance parked, and goes on above its caller's roots.
;
; Each call in progress has a record on the root stack, and a thread's records form a chain. A
; `longjmp` leaves dead records on it. They go when a call below them goes on, when a new call is
; made from the place of their C frame, or when the thread ends.
;
;     instance: running | slot | interrupted | parked roots | two mappings | own state | found state
;     record:   previous | instance | C frame | argument stack | a frame that ends none of the chain
;
; Invariants:
; - An instance is marked as running before its state goes into the variables, and until it is out.
; - @cbpv.current is 0 unless the variables hold some call's state.
; - An instance's first record lies 32 KiB above it. Dropping that one frees the instance's slot.
; - A record is whole before it joins the chain. A search or a repair of the chain blocks signals.
;
; The linker supplies @cbpv.save_state and @cbpv.load_state, whose first word is @cbpv.pushed;
; @cbpv.state_words; and @cbpv.is_program, whether the module has the process's `main`.

declare i32 @sigprocmask(i32, i64*, i64*)
declare i32 @pthread_once(i32*, void ()*)
declare i32 @pthread_key_create(i32*, void (i8*)*)
declare i32 @pthread_key_delete(i32)
declare i32 @pthread_setspecific(i32, i8*)

; The record of the call whose state is in the variables, and the head of the chain.
@cbpv.current = internal global i64 0
@cbpv.innermost = internal global i64 0

; All but SIGSEGV, by which a program learns of an overflow.
@cbpv.signals = private constant [16 x i64] [i64 -1025, i64 0, i64 0, i64 0, i64 0, i64 0, i64 0, i64 0, i64 0, i64 0, i64 0, i64 0, i64 0, i64 0, i64 0, i64 0]

define internal i64* @cbpv.field(i64 %base, i64 %word) alwaysinline {
  %words = inttoptr i64 %base to i64*
  %at = getelementptr i64, i64* %words, i64 %word
  ret i64* %at
}

define internal i64 @cbpv.get(i64 %base, i64 %word) alwaysinline {
  %at = call i64* @cbpv.field(i64 %base, i64 %word)
  %value = load volatile i64, i64* %at
  ret i64 %value
}

; A signal handler sees it after all that came before, and before all that follows.
define internal void @cbpv.publish(i64* %at, i64 %value) alwaysinline {
  fence syncscope("singlethread") seq_cst
  store volatile i64 %value, i64* %at
  fence syncscope("singlethread") seq_cst
  ret void
}

define internal void @cbpv.set(i64 %base, i64 %word, i64 %value) alwaysinline {
  %at = call i64* @cbpv.field(i64 %base, i64 %word)
  call void @cbpv.publish(i64* %at, i64 %value)
  ret void
}

define internal void @cbpv.block_signals(i64* %before) {
  call i32 @sigprocmask(i32 0, i64* getelementptr ([16 x i64], [16 x i64]* @cbpv.signals, i64 0, i64 0), i64* %before)  ; SIG_BLOCK
  ret void
}

define internal void @cbpv.allow_signals(i64* %before) {
  call i32 @sigprocmask(i32 2, i64* %before, i64* null)  ; SIG_SETMASK
  ret void
}

; The chain of records.

; A call's roots start above its record.
define internal i64 @cbpv.first_root(i64 %record) alwaysinline {
  %root = add i64 %record, 40
  ret i64 %root
}

; Takes off the innermost record, and leaves its instance as that call found it.
define internal void @cbpv.drop(i64 %record) {
entry:
  %previous = call i64 @cbpv.get(i64 %record, i64 0)
  %instance = call i64 @cbpv.get(i64 %record, i64 1)
  call void @cbpv.publish(i64* @cbpv.innermost, i64 %previous)
  call void @cbpv.rewind(i64 %instance, i64 %record)
  %first = add i64 %instance, 32768
  %is.first = icmp eq i64 %record, %first
  br i1 %is.first, label %release, label %done
release:
  %place = call i64 @cbpv.get(i64 %instance, i64 1)
  %slot = inttoptr i64 %place to i64*
  call void @cbpv.release(i64* %slot)
  br label %done
done:
  ret void
}

define internal void @cbpv.interleaved() cold noinline noreturn {
  call void @cbpv.give_up(i8* text("calls of the library were interleaved on several stacks of one thread"))
  unreachable
}

; Drops the records above `kept`, whose call then runs. With 0, it drops them all.
define internal void @cbpv.drop_above(i64 %kept) cold noinline {
entry:
  %mask = alloca i64, i64 16
  call void @cbpv.block_signals(i64* %mask)
  br label %test
test:
  %record = load volatile i64, i64* @cbpv.innermost
  %found = icmp eq i64 %record, %kept
  br i1 %found, label %end, label %look
look:
  %none = icmp eq i64 %record, 0
  br i1 %none, label %lost, label %drop
drop:
  call void @cbpv.drop(i64 %record)
  br label %test
lost:
  call void @cbpv.interleaved()
  unreachable
end:
  %all = icmp eq i64 %kept, 0
  br i1 %all, label %done, label %run
run:
  %instance = call i64 @cbpv.get(i64 %kept, i64 1)
  call void @cbpv.set(i64 %instance, i64 0, i64 1)
  br label %done
done:
  call void @cbpv.allow_signals(i64* %mask)
  ret void
}

define internal void @cbpv.be_innermost(i64 %record) alwaysinline {
entry:
  %innermost = load volatile i64, i64* @cbpv.innermost
  %buried = icmp ne i64 %innermost, %record
  br i1 %buried, label %drop, label %done, !prof !9
drop:
  call void @cbpv.drop_above(i64 %record)
  br label %done
done:
  ret void
}

; The outermost record whose C frame is at most `reach` bytes below `frame`, or 0.
define internal i64 @cbpv.find(i64 %frame, i64 %reach) {
entry:
  %innermost = load volatile i64, i64* @cbpv.innermost
  br label %test
test:
  %record = phi i64 [ %innermost, %entry ], [ %previous, %look ]
  %found = phi i64 [ 0, %entry ], [ %best, %look ]
  %none = icmp eq i64 %record, 0
  br i1 %none, label %done, label %look
look:
  %own = call i64 @cbpv.get(i64 %record, i64 2)
  %distance = sub i64 %frame, %own
  %near = icmp ule i64 %distance, %reach
  %best = select i1 %near, i64 %record, i64 %found
  %previous = call i64 @cbpv.get(i64 %record, i64 0)
  br label %test
done:
  ret i64 %found
}

; Whether the chain may hold a call that was left. On one stack, a live call came from above.
define internal i1 @cbpv.is_doubtful(i64 %frame) alwaysinline {
entry:
  %record = load volatile i64, i64* @cbpv.innermost
  %none = icmp eq i64 %record, 0
  br i1 %none, label %no, label %compare
compare:
  %own = call i64 @cbpv.get(i64 %record, i64 2)
  %cleared = call i64 @cbpv.get(i64 %record, i64 4)
  %below = icmp ule i64 %own, %frame
  %new = icmp ne i64 %cleared, %frame
  %doubtful = and i1 %below, %new
  ret i1 %doubtful
no:
  ret i1 false
}

; Drops the records of calls that were left by `longjmp`. A frame in the page below the caller's is
; dead. One further down may be live on another stack, so it waits for a call from its own place.
define internal void @cbpv.drop_left(i64 %frame) cold noinline {
entry:
  %mask = alloca i64, i64 16
  call void @cbpv.block_signals(i64* %mask)
  %dead = call i64 @cbpv.find(i64 %frame, i64 4096)
  %none = icmp eq i64 %dead, 0
  br i1 %none, label %look, label %drop
drop:
  %record = load volatile i64, i64* @cbpv.innermost
  call void @cbpv.drop(i64 %record)
  %last = icmp eq i64 %record, %dead
  br i1 %last, label %look, label %drop
look:
  %innermost = load volatile i64, i64* @cbpv.innermost
  %empty = icmp eq i64 %innermost, 0
  br i1 %empty, label %done, label %note
note:
  call void @cbpv.set(i64 %innermost, i64 4, i64 %frame)
  br label %done
done:
  call void @cbpv.allow_signals(i64* %mask)
  ret void
}

; The record of a call that goes on. It is found by its frame, since a dropped record's place is
; reused.
define internal i64 @cbpv.record_of(i64 %frame) alwaysinline {
entry:
  %record = load volatile i64, i64* @cbpv.innermost
  %none = icmp eq i64 %record, 0
  br i1 %none, label %search, label %compare
compare:
  %own = call i64 @cbpv.get(i64 %record, i64 2)
  %other = icmp ne i64 %own, %frame
  br i1 %other, label %search, label %done, !prof !9
search:
  %buried = call i64 @cbpv.search(i64 %frame)
  ret i64 %buried
done:
  ret i64 %record
}

define internal i64 @cbpv.search(i64 %frame) cold noinline {
entry:
  %mask = alloca i64, i64 16
  call void @cbpv.block_signals(i64* %mask)
  %record = call i64 @cbpv.find(i64 %frame, i64 0)
  call void @cbpv.allow_signals(i64* %mask)
  %none = icmp eq i64 %record, 0
  br i1 %none, label %lost, label %done
lost:
  call void @cbpv.interleaved()
  unreachable
done:
  ret i64 %record
}

; The state.

; The instance must be marked as running.
define internal void @cbpv.switch_in(i64 %instance, i64 %record) {
entry:
  %interrupted = load volatile i64, i64* @cbpv.current
  call void @cbpv.set(i64 %instance, i64 2, i64 %interrupted)
  call void @cbpv.publish(i64* @cbpv.current, i64 %record)
  %none = icmp eq i64 %interrupted, 0
  br i1 %none, label %load, label %save
save:
  %found = call i64* @cbpv.field(i64 %instance, i64 2048)
  call void @cbpv.save_state(i64* %found)
  br label %load
load:
  %own = call i64* @cbpv.field(i64 %instance, i64 8)
  call void @cbpv.load_state(i64* %own)
  ret void
}

define internal void @cbpv.switch_out(i64 %instance) {
entry:
  %own = call i64* @cbpv.field(i64 %instance, i64 8)
  call void @cbpv.save_state(i64* %own)
  %interrupted = call i64 @cbpv.get(i64 %instance, i64 2)
  %none = icmp eq i64 %interrupted, 0
  br i1 %none, label %done, label %load
load:
  %found = call i64* @cbpv.field(i64 %instance, i64 2048)
  call void @cbpv.load_state(i64* %found)
  br label %done
done:
  call void @cbpv.publish(i64* @cbpv.current, i64 %interrupted)
  ret void
}

; A handler that jumps away must find the instance's own copy of the state whole.
define internal preserve_mostcc void @cbpv.collect.shared(i64 %roots) noinline {
  %mask = alloca i64, i64 16
  call void @cbpv.block_signals(i64* %mask)
  call void @cbpv.collect_now(i64 %roots)
  %record = load i64, i64* @cbpv.current
  %instance = call i64 @cbpv.get(i64 %record, i64 1)
  %own = call i64* @cbpv.field(i64 %instance, i64 8)
  call void @cbpv.save_state(i64* %own)
  call void @cbpv.allow_signals(i64* %mask)
  ret void
}

; The four ways across the boundary.

; C calls: returns the top of the root stack.
define internal i64 @cbpv.enter() noinline {
entry:
  %pointer = call i8* @llvm.stacksave()
  %frame = ptrtoint i8* %pointer to i64
  %doubtful = call i1 @cbpv.is_doubtful(i64 %frame)
  br i1 %doubtful, label %drop, label %choose, !prof !9
drop:
  call void @cbpv.drop_left(i64 %frame)
  br label %choose
choose:
  %outer = load volatile i64, i64* @cbpv.innermost
  %none = icmp eq i64 %outer, 0
  br i1 %none, label %claim, label %look
look:
  %shared = call i64 @cbpv.get(i64 %outer, i64 1)
  %running = call i64 @cbpv.get(i64 %shared, i64 0)
  %parked = icmp eq i64 %running, 0
  br i1 %parked, label %run, label %claim
claim:
  %claimed = call i64 @cbpv.claim(i64 %frame)
  br label %run
run:
  %instance = phi i64 [ %shared, %look ], [ %claimed, %claim ]
  call void @cbpv.set(i64 %instance, i64 0, i64 1)
  %previous = load volatile i64, i64* @cbpv.innermost
  %record = call i64 @cbpv.get(i64 %instance, i64 3)
  %pushed = call i64 @cbpv.get(i64 %instance, i64 8)
  call void @cbpv.set(i64 %record, i64 0, i64 %previous)
  call void @cbpv.set(i64 %record, i64 1, i64 %instance)
  call void @cbpv.set(i64 %record, i64 2, i64 %frame)
  call void @cbpv.set(i64 %record, i64 3, i64 %pushed)
  call void @cbpv.set(i64 %record, i64 4, i64 0)
  call void @cbpv.publish(i64* @cbpv.innermost, i64 %record)
  call void @cbpv.switch_in(i64 %instance, i64 %record)
  %roots = call i64 @cbpv.first_root(i64 %record)
  ret i64 %roots
}

; That call returns.
define internal void @cbpv.exit() noinline {
  %record = load i64, i64* @cbpv.current
  call void @cbpv.be_innermost(i64 %record)
  %instance = call i64 @cbpv.get(i64 %record, i64 1)
  call void @cbpv.switch_out(i64 %instance)
  call void @cbpv.drop(i64 %record)
  ret void
}

; The code calls C, with its roots up to `roots`, or with 0 if it has none: returns its frame.
define internal i64 @cbpv.leave(i64 %roots) noinline {
  %record = load i64, i64* @cbpv.current
  call void @cbpv.be_innermost(i64 %record)
  %instance = call i64 @cbpv.get(i64 %record, i64 1)
  %least = call i64 @cbpv.first_root(i64 %record)
  %top = call i64 @llvm.umax.i64(i64 %roots, i64 %least)
  call void @cbpv.set(i64 %instance, i64 3, i64 %top)
  %frame = call i64 @cbpv.get(i64 %record, i64 2)
  call void @cbpv.switch_out(i64 %instance)
  call void @cbpv.set(i64 %instance, i64 0, i64 0)
  ret i64 %frame
}

; The same, where C is lent the bytes of an array. The instance stays marked as running, so a call
; back borrows another, and nothing moves those bytes.
define internal i64 @cbpv.lend() noinline {
  %record = load i64, i64* @cbpv.current
  call void @cbpv.be_innermost(i64 %record)
  %instance = call i64 @cbpv.get(i64 %record, i64 1)
  %frame = call i64 @cbpv.get(i64 %record, i64 2)
  call void @cbpv.switch_out(i64 %instance)
  ret i64 %frame
}

; The frame of the running call. An exception leaves as a call of C does, so a pad rejoins with it.
define internal i64 @cbpv.frame() alwaysinline {
  %record = load i64, i64* @cbpv.current
  %frame = call i64 @cbpv.get(i64 %record, i64 2)
  ret i64 %frame
}

; C returns.
define internal void @cbpv.rejoin(i64 %frame) noinline {
  %record = call i64 @cbpv.record_of(i64 %frame)
  %instance = call i64 @cbpv.get(i64 %record, i64 1)
  call void @cbpv.set(i64 %instance, i64 0, i64 1)
  call void @cbpv.be_innermost(i64 %record)
  call void @cbpv.switch_in(i64 %instance, i64 %record)
  ret void
}
