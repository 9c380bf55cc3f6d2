; The pool from which each call of a library borrows an instance. See instance.ll.
;
; A slot is taken by one atomic step, and names the call that took it. A signal handler may jump out
; of that call before it has a record, or after. The slot is then lost, until a call comes from the
; same frame or the thread ends.
;
;     slot:     owner | instance | the thread that had it last
;     owner:    0, never used | odd, idle | 2, changing threads | the C frame of a call
;
; Invariants:
; - The slots that were ever used come first.
; - While the owner is a frame, the slot names that call's thread. An idle slot bears the mark of
;   its last thread, and any other thread takes it with signals blocked.
; - The hint does not leave a slot that its thread holds, so the next call looks at a lost one.

; Where this thread looks first. Its address names the thread.
@cbpv.hint = internal global i64 0
; How many slots this thread holds, at most.
@cbpv.claims = internal global i64 0

; A slot has a cache line to itself.
@cbpv.pool = private global [8192 x [8 x i64]] zeroinitializer, align 64
@cbpv.once = private global i32 0
@cbpv.key = private global i32 -1

define internal void @cbpv.make_key() {
  call i32 @pthread_key_create(i32* @cbpv.key, void (i8*)* @cbpv.end_thread)
  ret void
}

; The key has a value only while a thread may hold slots, so that no idle thread needs this module.
define internal void @cbpv.count_claims(i64 %change) {
entry:
  %before = load volatile i64, i64* @cbpv.claims
  %after = add i64 %before, %change
  call void @cbpv.publish(i64* @cbpv.claims, i64 %after)
  %key = load atomic i32, i32* @cbpv.key monotonic, align 4
  %none = icmp eq i32 %key, -1
  br i1 %none, label %done, label %tell
tell:
  %value = inttoptr i64 %after to i8*
  call i32 @pthread_setspecific(i32 %key, i8* %value)
  br label %done
done:
  ret void
}

; Slots.

define internal i64* @cbpv.slot(i64 %index) alwaysinline {
  %slot = getelementptr [8192 x [8 x i64]], [8192 x [8 x i64]]* @cbpv.pool, i64 0, i64 %index, i64 0
  ret i64* %slot
}

define internal i64 @cbpv.thread_mark() alwaysinline {
  %thread = ptrtoint i64* @cbpv.hint to i64
  %mark = or i64 %thread, 1
  ret i64 %mark
}

define internal i1 @cbpv.is_idle(i64 %owner) alwaysinline {
  %marked = trunc i64 %owner to i1
  %unused = icmp eq i64 %owner, 0
  %idle = or i1 %marked, %unused
  ret i1 %idle
}

; Whether a call of this thread has the slot.
define internal i1 @cbpv.holds(i64* %slot) {
  %owner = load atomic i64, i64* %slot acquire, align 8
  %thread.at = getelementptr i64, i64* %slot, i64 2
  %thread = load atomic i64, i64* %thread.at monotonic, align 8
  %mark = call i64 @cbpv.thread_mark()
  %ours = icmp eq i64 %thread, %mark
  %idle = call i1 @cbpv.is_idle(i64 %owner)
  %settled = icmp ne i64 %owner, 2
  %taken = select i1 %idle, i1 false, i1 %settled
  %held = and i1 %taken, %ours
  ret i1 %held
}

define internal void @cbpv.release(i64* %slot) alwaysinline {
  %mark = call i64 @cbpv.thread_mark()
  store atomic i64 %mark, i64* %slot release, align 8
  call void @cbpv.count_claims(i64 -1)
  ret void
}

; Takes an idle slot that another thread, or none, had last.
define internal i1 @cbpv.take_over(i64* %slot, i64 %owner, i64 %frame) cold noinline {
entry:
  %mask = alloca i64, i64 16
  call void @cbpv.block_signals(i64* %mask)
  call i32 @pthread_once(i32* @cbpv.once, void ()* @cbpv.make_key)
  call void @cbpv.count_claims(i64 0)  ; The key may be new.
  %attempt = cmpxchg i64* %slot, i64 %owner, i64 2 acquire monotonic
  %won = extractvalue { i64, i1 } %attempt, 1
  br i1 %won, label %name, label %done
name:
  %mark = call i64 @cbpv.thread_mark()
  %thread.at = getelementptr i64, i64* %slot, i64 2
  store atomic i64 %mark, i64* %thread.at monotonic, align 8
  store atomic i64 %frame, i64* %slot release, align 8
  br label %done
done:
  call void @cbpv.allow_signals(i64* %mask)
  ret i1 %won
}

; Instances.

define internal i64 @cbpv.make_instance(i64* %slot) cold noinline {
  %mask = alloca i64, i64 16
  %words = load i64, i64* @cbpv.state_words
  %found = alloca i64, i64 %words
  %errno.at = call i32* @__errno_location()
  %errno = load i32, i32* %errno.at
  call void @cbpv.block_signals(i64* %mask)
  call void @cbpv.save_state(i64* %found)
  call void @cbpv.map_stacks()
  %middle = load i64, i64* @cbpv.middle
  %base = load i64, i64* @cbpv.stack.base
  %end = load i64, i64* @cbpv.pushed.end
  %size = sub i64 %end, %base
  %instance = sub i64 %middle, 32768
  %place = ptrtoint i64* %slot to i64
  call void @cbpv.set(i64 %instance, i64 1, i64 %place)
  call void @cbpv.set(i64 %instance, i64 3, i64 %middle)
  call void @cbpv.set(i64 %instance, i64 4, i64 %base)
  call void @cbpv.set(i64 %instance, i64 5, i64 %size)
  %heap = call i64* @cbpv.field(i64 %instance, i64 6)
  call void @cbpv.map_heap(i64* %heap)
  %own = call i64* @cbpv.field(i64 %instance, i64 8)
  call void @cbpv.save_state(i64* %own)
  %bottom = load i64, i64* @cbpv.pushed
  call void @cbpv.set(i64 %middle, i64 3, i64 %bottom)
  call void @cbpv.set(i64 %place, i64 1, i64 %instance)
  call void @cbpv.load_state(i64* %found)
  call void @cbpv.allow_signals(i64* %mask)
  store i32 %errno, i32* %errno.at
  ret i64 %instance
}

; Leaves an instance as the call of `record` found it.
define internal void @cbpv.rewind(i64 %instance, i64 %record) alwaysinline {
  %pushed = call i64 @cbpv.get(i64 %record, i64 3)
  call void @cbpv.set(i64 %instance, i64 8, i64 %pushed)
  call void @cbpv.set(i64 %instance, i64 3, i64 %record)
  call void @cbpv.set(i64 %instance, i64 0, i64 0)
  ret void
}

; Gives back a slot of this thread whose call is dead and has no record.
define internal void @cbpv.release_lost(i64* %slot) cold noinline {
entry:
  %place = ptrtoint i64* %slot to i64
  %instance = call i64 @cbpv.get(i64 %place, i64 1)
  %none = icmp eq i64 %instance, 0
  br i1 %none, label %release, label %rewind
rewind:
  %first = add i64 %instance, 32768
  call void @cbpv.rewind(i64 %instance, i64 %first)
  br label %release
release:
  call void @cbpv.release(i64* %slot)
  ret void
}

; A slot that bears the caller's own frame was left by a jump. Says whether this thread left it, and
; has now given it back.
define internal i1 @cbpv.reclaim(i64* %slot, i64 %frame) cold noinline {
entry:
  %ours = call i1 @cbpv.holds(i64* %slot)
  br i1 %ours, label %drop, label %done
drop:
  call void @cbpv.drop_left(i64 %frame)
  %owner = load atomic i64, i64* %slot monotonic, align 8
  %lost = icmp eq i64 %owner, %frame
  br i1 %lost, label %release, label %done
release:
  call void @cbpv.release_lost(i64* %slot)
  br label %done
done:
  ret i1 %ours
}

; Tries the hinted slot, and then each in turn.
define internal i64 @cbpv.claim(i64 %frame) {
entry:
  call void @cbpv.count_claims(i64 1)
  %mark = call i64 @cbpv.thread_mark()
  %hint = load i64, i64* @cbpv.hint
  br label %try
try:
  %index = phi i64 [ %hint, %entry ], [ %index, %reclaim ], [ %tried, %taken ]
  %tried = phi i64 [ 0, %entry ], [ %tried, %reclaim ], [ %next, %taken ]
  %slot = call i64* @cbpv.slot(i64 %index)
  %attempt = cmpxchg i64* %slot, i64 %mark, i64 %frame acquire monotonic
  %owner = extractvalue { i64, i1 } %attempt, 0
  %won = extractvalue { i64, i1 } %attempt, 1
  br i1 %won, label %own, label %look
look:
  %idle = call i1 @cbpv.is_idle(i64 %owner)
  br i1 %idle, label %take, label %compare
take:
  %taken.over = call i1 @cbpv.take_over(i64* %slot, i64 %owner, i64 %frame)
  br i1 %taken.over, label %own, label %taken
compare:
  %stale = icmp eq i64 %owner, %frame
  br i1 %stale, label %reclaim, label %taken
reclaim:
  %freed = call i1 @cbpv.reclaim(i64* %slot, i64 %frame)
  br i1 %freed, label %try, label %taken
taken:
  %next = add i64 %tried, 1
  %more = icmp ult i64 %tried, 8192
  br i1 %more, label %try, label %full
full:
  call void @cbpv.give_up(i8* text("more than 8192 threads are inside the library at once"))
  unreachable
own:
  %moved = icmp ne i64 %index, %hint
  br i1 %moved, label %move, label %use
move:
  %hinted = call i64* @cbpv.slot(i64 %hint)
  %stays = call i1 @cbpv.holds(i64* %hinted)
  %new.hint = select i1 %stays, i64 %hint, i64 %index
  store i64 %new.hint, i64* @cbpv.hint
  br label %use
use:
  %place = ptrtoint i64* %slot to i64
  %instance = call i64 @cbpv.get(i64 %place, i64 1)
  %new = icmp eq i64 %instance, 0
  br i1 %new, label %make, label %done
make:
  %made = call i64 @cbpv.make_instance(i64* %slot)
  ret i64 %made
done:
  ret i64 %instance
}

define internal void @cbpv.give_up(i8* %why) cold noinline noreturn {
  call i32 (i32, i8*, ...) @dprintf(i32 2, i8* text("error: %s\0A"), i8* %why)
  call void @exit(i32 4)
  unreachable
}

; The ends of a thread and of the module.

; Every call of this thread is over, so each slot that it still holds comes free.
define internal void @cbpv.end_thread(i8* %claims) {
entry:
  %mask = alloca i64, i64 16
  call void @cbpv.block_signals(i64* %mask)
  call void @cbpv.drop_above(i64 0)
  br label %try
try:
  %index = phi i64 [ 0, %entry ], [ %next, %advance ]
  %slot = call i64* @cbpv.slot(i64 %index)
  %owner = load atomic i64, i64* %slot monotonic, align 8
  %unused = icmp eq i64 %owner, 0
  br i1 %unused, label %done, label %look
look:
  %lost = call i1 @cbpv.holds(i64* %slot)
  br i1 %lost, label %release, label %advance
release:
  call void @cbpv.release_lost(i64* %slot)
  br label %advance
advance:
  %next = add i64 %index, 1
  %more = icmp ult i64 %next, 8192
  br i1 %more, label %try, label %done
done:
  store volatile i64 0, i64* @cbpv.claims
  call void @cbpv.count_claims(i64 0)
  call void @cbpv.allow_signals(i64* %mask)
  ret void
}

define internal void @cbpv.unmap(i64 %instance, i64 %word) {
  %size.word = add i64 %word, 1
  %base = call i64 @cbpv.get(i64 %instance, i64 %word)
  %size = call i64 @cbpv.get(i64 %instance, i64 %size.word)
  %area = inttoptr i64 %base to i8*
  call i32 @munmap(i8* %area, i64 %size)
  ret void
}

; Whether this code runs on the stack of one of the thread's instances, as an `exit` there does.
define internal i1 @cbpv.is_on_instance() {
entry:
  %pointer = call i8* @llvm.stacksave()
  %top = ptrtoint i8* %pointer to i64
  %innermost = load volatile i64, i64* @cbpv.innermost
  br label %test
test:
  %record = phi i64 [ %innermost, %entry ], [ %previous, %look ]
  %any = icmp ne i64 %record, 0
  br i1 %any, label %look, label %done
look:
  %previous = call i64 @cbpv.get(i64 %record, i64 0)
  %instance = call i64 @cbpv.get(i64 %record, i64 1)
  %base = call i64 @cbpv.get(i64 %instance, i64 4)
  %size = call i64 @cbpv.get(i64 %instance, i64 5)
  %height = sub i64 %top, %base
  %inside = icmp ult i64 %height, %size
  br i1 %inside, label %done, label %test
done:
  ret i1 %any
}

; The module's destructor. At `exit` other threads may still be running, so only idle instances go.
define internal void @cbpv.close() {
entry:
  %program = load i1, i1* @cbpv.is_program
  %inside = call i1 @cbpv.is_on_instance()
  %in.use = or i1 %program, %inside
  br i1 %in.use, label %forget, label %drop
drop:
  call void @cbpv.end_thread(i8* null)
  br label %forget
forget:
  %key = atomicrmw xchg i32* @cbpv.key, i32 -1 monotonic
  call i32 @pthread_key_delete(i32 %key)
  br label %try
try:
  %index = phi i64 [ 0, %forget ], [ %next, %advance ]
  %slot = call i64* @cbpv.slot(i64 %index)
  %owner = load atomic i64, i64* %slot monotonic, align 8
  %unused = icmp eq i64 %owner, 0
  br i1 %unused, label %done, label %test
test:
  %idle = call i1 @cbpv.is_idle(i64 %owner)
  br i1 %idle, label %take, label %advance
take:
  %attempt = cmpxchg i64* %slot, i64 %owner, i64 2 acquire monotonic
  %won = extractvalue { i64, i1 } %attempt, 1
  br i1 %won, label %look, label %advance
look:
  %place = ptrtoint i64* %slot to i64
  %instance = call i64 @cbpv.get(i64 %place, i64 1)
  %empty = icmp eq i64 %instance, 0
  br i1 %empty, label %release, label %unmap
unmap:
  call void @cbpv.unmap(i64 %instance, i64 6)
  call void @cbpv.unmap(i64 %instance, i64 4)
  call void @cbpv.set(i64 %place, i64 1, i64 0)
  br label %release
release:
  store atomic i64 %owner, i64* %slot release, align 8
  br label %advance
advance:
  %next = add i64 %index, 1
  %more = icmp ult i64 %next, 8192
  br i1 %more, label %try, label %done
done:
  ret void
}
