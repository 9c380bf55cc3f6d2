source_filename = "examples/compose.cbpv"
target triple = "x86_64-pc-linux-gnu"

define hidden i64 @cbpv.program(i64 "roots" %roots, i64 %n) noinline "cbpv.closures" {
entry:
  call void @cbpv.intact()
  call void @cbpv.poll.0(i64 %roots)
  %add = call i64 @cbpv.thunk.1(i64 ptrtoint (i64 (i64, i64)* @adder.thunk to i64), i64 %n)
  %y = call i64 @cbpv.force.0(i64 %add, i64 2)
  %result = tail call i64 @cbpv.force.0(i64 %add, i64 %y)
  ret i64 %result
}

define internal i64 @adder.thunk(i64 "closure" %closure, i64 %x) align 8 prefix [2 x i32] [i32 2, i32 0] {
entry:
  %n = call i64 @cbpv.captured(i64 %closure, i64 0)
  %result = add i64 %x, %n
  ret i64 %result
}

define i32 @main(i32 %argc, i8** %argv) {
  call void @cbpv.read(i32 %argc, i8** %argv)
  call void @cbpv.map_stacks()
  call void @cbpv.map_collected()
  call void @cbpv.run()
  unreachable
}

define internal void @cbpv.run() noinline {
  %v0 = call i64 @cbpv.argument(i64 0, i32 7, i32 4)
  %roots = load i64, i64* @cbpv.middle
  %result = call i64 @cbpv.program(i64 %roots, i64 %v0)
  call void @cbpv.finish(i1 true, i64 %result, i32 6, i32 41)
  unreachable
}

define internal void @cbpv.poll.0(i64 %roots) alwaysinline {
entry:
  %full = call i1 @cbpv.is_full()
  br i1 %full, label %collect, label %done, !prof !9
collect:
  %top = call i64 @cbpv.above(i64 %roots, i64 0)
  call preserve_mostcc void @cbpv.collect(i64 %top)
  br label %done
done:
  ret void
}

define internal i64 @cbpv.thunk.1(i64 %code, i64 %v0) alwaysinline {
  %new = call i64* @cbpv.allocate(i64 %code, i64 2)
  call void @cbpv.fill(i64* %new, i64 1, i64 %v0)
  %closure = ptrtoint i64* %new to i64
  ret i64 %closure
}

define internal i64 @cbpv.force.0(i64 "closure" %closure, i64 %v1) alwaysinline {
entry:
  %code = call i64 @cbpv.code(i64 %closure)
  %result0 = musttail call i64 @adder.thunk(i64 %closure, i64 %v1)
  ret i64 %result0
}

define internal i8* @cbpv.file() {
  ret i8* bitcast ([22 x i8]* @cbpv.text.0 to i8*)
}

define internal i8* @cbpv.reason(i32 %reason) {
  %r0 = bitcast i8* bitcast ([16 x i8]* @cbpv.text.1 to i8*) to i8*
  %is1 = icmp eq i32 %reason, 1
  %r1 = select i1 %is1, i8* bitcast ([20 x i8]* @cbpv.text.2 to i8*), i8* %r0
  %is2 = icmp eq i32 %reason, 2
  %r2 = select i1 %is2, i8* bitcast ([20 x i8]* @cbpv.text.3 to i8*), i8* %r1
  %is3 = icmp eq i32 %reason, 3
  %r3 = select i1 %is3, i8* bitcast ([16 x i8]* @cbpv.text.4 to i8*), i8* %r2
  %is4 = icmp eq i32 %reason, 4
  %r4 = select i1 %is4, i8* bitcast ([41 x i8]* @cbpv.text.5 to i8*), i8* %r3
  %is5 = icmp eq i32 %reason, 5
  %r5 = select i1 %is5, i8* bitcast ([32 x i8]* @cbpv.text.6 to i8*), i8* %r4
  ret i8* %r5
}

define internal void @cbpv.intact() alwaysinline {
  ret void
}

define internal i64 @cbpv.code(i64 %closure) alwaysinline {
  %words = inttoptr i64 %closure to i64*
  %code = load i64, i64* %words, !tbaa !7
  ret i64 %code
}

define internal i64 @cbpv.captured(i64 %closure, i64 %index) alwaysinline {
  %words = inttoptr i64 %closure to i64*
  %word = add i64 %index, 1
  %at = getelementptr inbounds i64, i64* %words, i64 %word
  %value = load i64, i64* %at, !tbaa !8
  ret i64 %value
}

define internal i64* @cbpv.allocate(i64 %code, i64 %words) alwaysinline {
  %new = load i64*, i64** @cbpv.next, !tbaa !5
  %next = getelementptr inbounds i64, i64* %new, i64 %words
  store i64* %next, i64** @cbpv.next, !tbaa !5
  store i64 %code, i64* %new, !tbaa !7
  ret i64* %new
}

define internal void @cbpv.fill(i64* %closure, i64 %word, i64 %value) alwaysinline {
  %at = getelementptr inbounds i64, i64* %closure, i64 %word
  store i64 %value, i64* %at, !tbaa !8
  ret void
}

define internal i64 @cbpv.above(i64 %roots, i64 %slots) alwaysinline {
  %bytes = shl i64 %slots, 3
  %top = add i64 %roots, %bytes
  ret i64 %top
}

define internal i64 @cbpv.integer(i8* %word) noinline {
entry:
  %first = load i8, i8* %word
  %negative = icmp eq i8 %first, 45
  %sign = zext i1 %negative to i64
  %body = getelementptr i8, i8* %word, i64 %sign
  %lead = load i8, i8* %body
  %zero = icmp eq i8 %lead, 48
  %second.index = zext i1 %zero to i64
  %second.at = getelementptr i8, i8* %body, i64 %second.index
  %second = load i8, i8* %second.at
  %x = icmp eq i8 %second, 120
  %hex = and i1 %zero, %x
  %start = select i1 %hex, i64 2, i64 0
  %radix = select i1 %hex, i128 16, i128 10
  %positive.most = select i1 %hex, i128 18446744073709551615, i128 9223372036854775807
  %most = select i1 %negative, i128 9223372036854775808, i128 %positive.most
  br label %digit
digit:
  %index = phi i64 [ %start, %entry ], [ %index.next, %digit ]
  %sum = phi i128 [ 0, %entry ], [ %sum.next, %digit ]
  %at = getelementptr i8, i8* %body, i64 %index
  %char = load i8, i8* %at
  %decimal = sub i8 %char, 48
  %is.decimal = icmp ult i8 %decimal, 10
  %lower = or i8 %char, 32
  %is.letter = icmp uge i8 %lower, 97
  %letter = sub i8 %lower, 87
  %other = select i1 %is.letter, i8 %letter, i8 99
  %narrow = select i1 %is.decimal, i8 %decimal, i8 %other
  %value = zext i8 %narrow to i128
  %shifted = mul i128 %sum, %radix
  %sum.next = add i128 %shifted, %value
  %index.next = add i64 %index, 1
  %is.digit = icmp ult i128 %value, %radix
  %fits = icmp ule i128 %sum.next, %most
  %good = and i1 %is.digit, %fits
  br i1 %good, label %digit, label %end
end:
  %ended = icmp eq i8 %char, 0
  %some = icmp ugt i64 %index, %start
  %whole = and i1 %ended, %some
  br i1 %whole, label %done, label %refuse
done:
  %size = trunc i128 %sum to i64
  %negated = sub i64 0, %size
  %number = select i1 %negative, i64 %negated, i64 %size
  ret i64 %number
refuse:
  call i32 (i32, i8*, ...) @dprintf(i32 2, i8* bitcast ([58 x i8]* @cbpv.text.7 to i8*), i8* %word)
  call void @exit(i32 2)
  unreachable
}

define internal void @cbpv.read(i32 %argc, i8** %argv) {
entry:
  %count = sext i32 %argc to i64
  %given = sub i64 %count, 1
  %words = getelementptr i8*, i8** %argv, i64 1
  store i8** %words, i8*** @cbpv.words
  store i64 %given, i64* @cbpv.given
  br label %test
test:
  %index = phi i64 [ 0, %entry ], [ %next, %check ]
  %more = icmp slt i64 %index, %given
  br i1 %more, label %check, label %done
check:
  call i64 @cbpv.word(i64 %index)
  %next = add i64 %index, 1
  br label %test
done:
  ret void
}

define internal i64 @cbpv.word(i64 %index) {
  %words = load i8**, i8*** @cbpv.words
  %at = getelementptr i8*, i8** %words, i64 %index
  %word = load i8*, i8** %at
  %number = call i64 @cbpv.integer(i8* %word)
  ret i64 %number
}

define weak hidden i64 @cbpv.argument(i64 %index, i32 %line, i32 %column) noinline {
entry:
  %given = load i64, i64* @cbpv.given
  %there = icmp slt i64 %index, %given
  br i1 %there, label %take, label %missing
take:
  %taken = add i64 %index, 1
  store i64 %taken, i64* @cbpv.taken
  %number = call i64 @cbpv.word(i64 %index)
  ret i64 %number
missing:
  call void @cbpv.stuck(i32 5, i32 %line, i32 %column)
  unreachable
}

define internal void @cbpv.finish(i1 %is.number, i64 %number, i32 %line, i32 %column) noreturn {
entry:
  %given = load i64, i64* @cbpv.given
  %taken = load i64, i64* @cbpv.taken
  %waits = icmp slt i64 %taken, %given
  br i1 %waits, label %surplus, label %print
surplus:
  call void @cbpv.stuck(i32 4, i32 %line, i32 %column)
  unreachable
print:
  %format = select i1 %is.number, i8* bitcast ([6 x i8]* @cbpv.text.8 to i8*), i8* bitcast ([9 x i8]* @cbpv.text.9 to i8*)
  %printed = call i32 (i8*, ...) @printf(i8* %format, i64 %number)
  %flushed = call i32 @fflush(i8* null)
  %both = or i32 %printed, %flushed
  %failed = icmp slt i32 %both, 0
  br i1 %failed, label %lost, label %done
lost:
  call void @perror(i8* bitcast ([31 x i8]* @cbpv.text.10 to i8*))
  call void @exit(i32 1)
  unreachable
done:
  call void @exit(i32 0)
  unreachable
}

define internal void @cbpv.stuck(i32 %reason, i32 %line, i32 %column) cold noinline noreturn {
  %file = call i8* @cbpv.file()
  %why = call i8* @cbpv.reason(i32 %reason)
  %placed = icmp ne i32 %line, 0
  %format = select i1 %placed, i8* bitcast ([29 x i8]* @cbpv.text.11 to i8*), i8* bitcast ([15 x i8]* @cbpv.text.12 to i8*)
  call i32 (i32, i8*, ...) @dprintf(i32 2, i8* %format, i8* %file, i8* %why, i32 %line, i32 %column)
  call void @exit(i32 3)
  unreachable
}

define internal void @cbpv.map_stacks() noinline {
  %wanted = call i64 @cbpv.setting(i8* bitcast ([11 x i8]* @cbpv.text.13 to i8*), i64 4096)
  store i64 %wanted, i64* @cbpv.stack.limit
  %base = call i64 @cbpv.reserve(i64* @cbpv.stack.limit, i64 7, i64 2097152, i8* bitcast ([6 x i8]* @cbpv.text.14 to i8*), i8* bitcast ([11 x i8]* @cbpv.text.13 to i8*))
  %limit = load i64, i64* @cbpv.stack.limit
  %half = lshr i64 %limit, 1
  %quarter = lshr i64 %limit, 2
  %calls.end = add i64 %base, 1048576
  %middle = add i64 %calls.end, %limit
  %roots.end = add i64 %middle, %half
  %bottom = add i64 %roots.end, 1048576
  %end = add i64 %bottom, %quarter
  %low = inttoptr i64 %base to i8*
  %high = inttoptr i64 %roots.end to i8*
  call i32 @mprotect(i8* %low, i64 1048576, i32 0)
  call i32 @mprotect(i8* %high, i64 1048576, i32 0)
  call void @cbpv.huge(i64 %calls.end, i64 %limit, i64 0)
  call void @cbpv.huge(i64 %middle, i64 %half, i64 4194304)
  store i64 %base, i64* @cbpv.stack.base
  store i64 %middle, i64* @cbpv.middle
  store i64 %middle, i64* @cbpv.parked
  store i64 %calls.end, i64* @cbpv.calls.end
  store i64 %roots.end, i64* @cbpv.roots.end
  store i64 %bottom, i64* @cbpv.pushed.bottom
  store i64 %bottom, i64* @cbpv.pushed
  store i64 %end, i64* @cbpv.pushed.end
  ret void
}

define internal i64 @cbpv.nursery_room(i64 %limit) {
  %quarter = lshr i64 %limit, 2
  %run = load i64, i64* @cbpv.run_bytes
  %room = add i64 %quarter, %run
  ret i64 %room
}

define internal void @cbpv.map_collected() noinline {
  %wanted = call i64 @cbpv.setting(i8* bitcast ([10 x i8]* @cbpv.text.15 to i8*), i64 2048)
  store i64 %wanted, i64* @cbpv.heap.limit
  %run = load i64, i64* @cbpv.run_bytes
  %extra = mul i64 %run, 5
  %base = call i64 @cbpv.reserve(i64* @cbpv.heap.limit, i64 13, i64 %extra, i8* bitcast ([5 x i8]* @cbpv.text.16 to i8*), i8* bitcast ([10 x i8]* @cbpv.text.15 to i8*))
  %limit = load i64, i64* @cbpv.heap.limit
  %room = call i64 @cbpv.nursery_room(i64 %limit)
  %twice = shl i64 %room, 1
  %space = add i64 %limit, %twice
  %nursery = add i64 %base, %space
  %other = add i64 %nursery, %room
  call void @cbpv.huge(i64 %base, i64 %space, i64 4194304)
  call void @cbpv.huge(i64 %nursery, i64 %room, i64 4194304)
  call void @cbpv.huge(i64 %other, i64 %space, i64 4194304)
  store i64 %base, i64* @cbpv.heap.base
  store i64 %space, i64* @cbpv.space
  store i64 %nursery, i64* @cbpv.nursery
  store i64 %base, i64* @cbpv.old
  store i64 %base, i64* @cbpv.old.top
  store i64 1048576, i64* @cbpv.threshold
  %stress = call i8* @getenv(i8* bitcast ([12 x i8]* @cbpv.text.17 to i8*))
  %stressed = icmp ne i8* %stress, null
  store i1 %stressed, i1* @cbpv.stress
  call void @cbpv.empty_nursery(i64 0)
  ret void
}

define internal void @cbpv.empty_nursery(i64 %root.bytes) {
  %nursery = load i64, i64* @cbpv.nursery
  %limit = load i64, i64* @cbpv.heap.limit
  %most = lshr i64 %limit, 2
  %scaled = shl i64 %root.bytes, 1
  %wanted = call i64 @llvm.umax.i64(i64 %scaled, i64 1048576)
  %size = call i64 @llvm.umin.i64(i64 %wanted, i64 %most)
  %stress = load i1, i1* @cbpv.stress
  %end = add i64 %nursery, %size
  %mark = select i1 %stress, i64 0, i64 %end
  %next = inttoptr i64 %nursery to i64*
  %full = inttoptr i64 %mark to i64*
  store i64* %next, i64** @cbpv.next
  store i64* %full, i64** @cbpv.full
  ret void
}

define internal i1 @cbpv.is_full() alwaysinline {
  %next = load i64*, i64** @cbpv.next, !tbaa !5
  %full = load i64*, i64** @cbpv.full, !tbaa !5
  %past = icmp ugt i64* %next, %full
  ret i1 %past
}

define internal i64* @cbpv.forward(i64* %first, i64* %end, i64 %from, i64 %length, i64* %start) alwaysinline {
entry:
  br label %test
test:
  %slot = phi i64* [ %first, %entry ], [ %next, %advance ]
  %free = phi i64* [ %start, %entry ], [ %free.next, %advance ]
  %more = icmp ult i64* %slot, %end
  br i1 %more, label %look, label %done
look:
  %value = load i64, i64* %slot
  %distance = sub i64 %value, %from
  %tag = shl i64 %value, 63
  %key = or i64 %distance, %tag
  %inside = icmp ult i64 %key, %length
  br i1 %inside, label %visit, label %advance
visit:
  %closure = inttoptr i64 %value to i64*
  %code = load i64, i64* %closure
  %mark = and i64 %code, 1
  %moved = icmp ne i64 %mark, 0
  br i1 %moved, label %follow, label %move
follow:
  %address = sub i64 %code, 1
  store i64 %address, i64* %slot
  br label %advance
move:
  %layout = inttoptr i64 %code to i32*
  %size.at = getelementptr i32, i32* %layout, i64 -2
  %size = load i32, i32* %size.at
  %words = zext i32 %size to i64
  %new = ptrtoint i64* %free to i64
  %marked = add i64 %new, 1
  store i64 %new, i64* %slot
  store i64 %marked, i64* %closure
  store i64 %code, i64* %free
  %after = getelementptr i64, i64* %free, i64 %words
  br label %copy
copy:
  %index = phi i64 [ 1, %move ], [ %index.next, %copy ]
  %source = getelementptr i64, i64* %closure, i64 %index
  %target = getelementptr i64, i64* %free, i64 %index
  %source.wide = bitcast i64* %source to <4 x i64>*
  %target.wide = bitcast i64* %target to <4 x i64>*
  %chunk = load volatile <4 x i64>, <4 x i64>* %source.wide, align 8
  store <4 x i64> %chunk, <4 x i64>* %target.wide, align 8
  %index.next = add i64 %index, 4
  %again = icmp ult i64 %index.next, %words
  br i1 %again, label %copy, label %advance, !prof !9
advance:
  %free.next = phi i64* [ %free, %look ], [ %free, %follow ], [ %after, %copy ]
  %next = getelementptr i64, i64* %slot, i64 1
  br label %test
done:
  ret i64* %free
}

define internal i64 @cbpv.evacuate(i64 %roots, i64 %pushed, i64 %from, i64 %length, i64 %to) noinline {
entry:
  %middle = load i64, i64* @cbpv.middle
  %bottom = load i64, i64* @cbpv.pushed.bottom
  %roots.first = inttoptr i64 %middle to i64*
  %roots.end = inttoptr i64 %roots to i64*
  %pushed.first = inttoptr i64 %bottom to i64*
  %pushed.end = inttoptr i64 %pushed to i64*
  %start = inttoptr i64 %to to i64*
  %free.roots = call i64* @cbpv.forward(i64* %roots.first, i64* %roots.end, i64 %from, i64 %length, i64* %start)
  %free.pushed = call i64* @cbpv.forward(i64* %pushed.first, i64* %pushed.end, i64 %from, i64 %length, i64* %free.roots)
  br label %test
test:
  %scan = phi i64* [ %start, %entry ], [ %scan.next, %trace ]
  %free = phi i64* [ %free.pushed, %entry ], [ %free.next, %trace ]
  %more = icmp ult i64* %scan, %free
  br i1 %more, label %trace, label %done
trace:
  %code = load i64, i64* %scan
  %layout = inttoptr i64 %code to i32*
  %size.at = getelementptr i32, i32* %layout, i64 -2
  %traced.at = getelementptr i32, i32* %layout, i64 -1
  %size = load i32, i32* %size.at
  %traced = load i32, i32* %traced.at
  %first = getelementptr i64, i64* %scan, i64 1
  %end = getelementptr i64, i64* %first, i32 %traced
  %scan.next = getelementptr i64, i64* %scan, i32 %size
  %free.next = call i64* @cbpv.forward(i64* %first, i64* %end, i64 %from, i64 %length, i64* %free)
  br label %test
done:
  %top = ptrtoint i64* %free to i64
  ret i64 %top
}

define internal preserve_mostcc void @cbpv.collect(i64 %roots) noinline {
entry:
  %limit = load i64, i64* @cbpv.heap.limit
  %base = load i64, i64* @cbpv.heap.base
  %space = load i64, i64* @cbpv.space
  %nursery = load i64, i64* @cbpv.nursery
  %old = load i64, i64* @cbpv.old
  %old.top = load i64, i64* @cbpv.old.top
  %threshold = load i64, i64* @cbpv.threshold
  %stress = load i1, i1* @cbpv.stress
  %room = call i64 @cbpv.nursery_room(i64 %limit)
  %middle = load i64, i64* @cbpv.middle
  %bottom = load i64, i64* @cbpv.pushed.bottom
  %top = load i64, i64* @cbpv.pushed
  %traces = load i1, i1* @cbpv.traces_pushed
  %pushed = select i1 %traces, i64 %top, i64 %bottom
  %root.bytes = sub i64 %roots, %middle
  %pushed.bytes = sub i64 %pushed, %bottom
  %scanned = add i64 %root.bytes, %pushed.bytes
  %used = sub i64 %old.top, %old
  %due = icmp uge i64 %used, %threshold
  br i1 %due, label %major, label %minor
minor:
  %minor.top = call i64 @cbpv.evacuate(i64 %roots, i64 %pushed, i64 %nursery, i64 %room, i64 %old.top)
  store i64 %minor.top, i64* @cbpv.old.top
  br label %emptied
major:
  %low = icmp eq i64 %old, %base
  %high = add i64 %nursery, %room
  %from = select i1 %low, i64 %base, i64 %nursery
  %to = select i1 %low, i64 %high, i64 %base
  %length = add i64 %space, %room
  %major.top = call i64 @cbpv.evacuate(i64 %roots, i64 %pushed, i64 %from, i64 %length, i64 %to)
  store i64 %to, i64* @cbpv.old
  store i64 %major.top, i64* @cbpv.old.top
  %live = sub i64 %major.top, %to
  %grown = mul i64 %live, 3
  %fair = add i64 %grown, %scanned
  %least = call i64 @llvm.umax.i64(i64 %fair, i64 1048576)
  %bounded = call i64 @llvm.umin.i64(i64 %least, i64 %limit)
  %soon = add i64 %live, 64
  %chosen = select i1 %stress, i64 %soon, i64 %bounded
  store i64 %chosen, i64* @cbpv.threshold
  %large = icmp ugt i64 %used, 4194304
  %give = or i1 %large, %stress
  %given = select i1 %give, i64 %used, i64 0
  %area = inttoptr i64 %old to i8*
  call i32 @madvise(i8* %area, i64 %given, i32 4)
  %eighth = lshr i64 %limit, 3
  %most = sub i64 %limit, %eighth
  %crowded = icmp ugt i64 %live, %most
  br i1 %crowded, label %exhausted, label %emptied
exhausted:
  call void @cbpv.exhausted(i8* bitcast ([5 x i8]* @cbpv.text.16 to i8*), i64 %limit, i8* bitcast ([10 x i8]* @cbpv.text.15 to i8*))
  unreachable
emptied:
  br i1 %stress, label %spoil, label %done
spoil:
  %next = load i64*, i64** @cbpv.next
  %end = ptrtoint i64* %next to i64
  %young = sub i64 %end, %nursery
  %first = inttoptr i64 %nursery to i8*
  call i8* @memset(i8* %first, i32 218, i64 %young)
  br label %done
done:
  call void @cbpv.empty_nursery(i64 %scanned)
  ret void
}

define internal void @cbpv.exhausted(i8* %what, i64 %bytes, i8* %variable) cold noinline noreturn {
  %size = lshr i64 %bytes, 20
  call i32 (i32, i8*, ...) @dprintf(i32 2, i8* bitcast ([80 x i8]* @cbpv.text.18 to i8*), i8* %what, i64 %size, i8* %variable)
  call void @exit(i32 4)
  unreachable
}

define internal i64 @cbpv.setting(i8* %variable, i64 %usual) noinline {
entry:
  %text = call i8* @getenv(i8* %variable)
  %unset = icmp eq i8* %text, null
  br i1 %unset, label %default, label %parse
default:
  %cap.at = getelementptr [2 x i64], [2 x i64]* @cbpv.cap, i64 0, i64 0
  store i64 -1, i64* %cap.at
  call i32 @getrlimit(i32 9, i64* %cap.at)
  %cap = load i64, i64* %cap.at
  %share = udiv i64 %cap, 6291456
  %capped = icmp ult i64 %share, %usual
  %fair = select i1 %capped, i64 %share, i64 %usual
  br label %done
parse:
  %given = call i64 @strtoull(i8* %text, i8** @cbpv.parsed, i32 10)
  %end = load i8*, i8** @cbpv.parsed
  %after = load i8, i8* %end
  %whole = icmp eq i8 %after, 0
  %less = sub i64 %given, 1
  %sane = icmp ult i64 %less, 16777215
  %good = and i1 %whole, %sane
  br i1 %good, label %done, label %refuse
refuse:
  call i32 (i32, i8*, ...) @dprintf(i32 2, i8* bitcast ([35 x i8]* @cbpv.text.19 to i8*), i8* %variable)
  call void @exit(i32 2)
  unreachable
done:
  %size = phi i64 [ %fair, %default ], [ %given, %parse ]
  %bytes = shl i64 %size, 20
  ret i64 %bytes
}

define internal i64 @cbpv.reserve(i64* %limit, i64 %quarters, i64 %extra, i8* %what, i8* %variable) noinline {
entry:
  br label %try
try:
  %bytes = load i64, i64* %limit
  %none = icmp eq i64 %bytes, 0
  br i1 %none, label %fail, label %map
map:
  %quarter = lshr i64 %bytes, 2
  %scaled = mul i64 %quarter, %quarters
  %size = add i64 %scaled, %extra
  %area = call i8* @mmap(i8* null, i64 %size, i32 3, i32 16418, i32 -1, i64 0)
  %base = ptrtoint i8* %area to i64
  %failed = icmp eq i64 %base, -1
  br i1 %failed, label %halve, label %done
halve:
  %half.size = lshr i64 %bytes, 21
  %half = shl i64 %half.size, 20
  store i64 %half, i64* %limit
  br label %try
fail:
  call void @cbpv.exhausted(i8* %what, i64 0, i8* %variable)
  unreachable
done:
  ret i64 %base
}

define internal void @cbpv.huge(i64 %base, i64 %size, i64 %skipped) {
entry:
  %large = icmp ugt i64 %size, 4194304
  br i1 %large, label %advise, label %done
advise:
  %start = add i64 %base, %skipped
  %area = inttoptr i64 %start to i8*
  %length = sub i64 %size, 4194304
  call i32 @madvise(i8* %area, i64 %length, i32 14)
  br label %done
done:
  ret void
}

@cbpv.run_bytes = private constant i64 65536
@cbpv.traces_pushed = private constant i1 false
@cbpv.pushed = internal global i64 0
@cbpv.pushed.bottom = internal global i64 0
@cbpv.pushed.end = internal global i64 0
@cbpv.words = private global i8** null
@cbpv.given = private global i64 0
@cbpv.taken = private global i64 0
@cbpv.stack.limit = internal global i64 0
@cbpv.stack.base = internal global i64 0
@cbpv.middle = internal global i64 0
@cbpv.calls.end = internal global i64 0
@cbpv.roots.end = internal global i64 0
@cbpv.parked = internal global i64 0
@cbpv.next = internal global i64* null
@cbpv.full = internal global i64* null
@cbpv.heap.limit = internal global i64 0
@cbpv.heap.base = internal global i64 0
@cbpv.nursery = internal global i64 0
@cbpv.space = internal global i64 0
@cbpv.old = internal global i64 0
@cbpv.old.top = internal global i64 0
@cbpv.threshold = internal global i64 0
@cbpv.stress = internal global i1 false
@cbpv.cap = internal global [2 x i64] zeroinitializer
@cbpv.parsed = internal global i8* null
declare i32 @printf(i8*, ...)
declare i32 @fflush(i8*)
declare void @perror(i8*)
declare i32 @dprintf(i32, i8*, ...)
declare void @exit(i32) noreturn
declare i8* @memset(i8*, i32, i64)
declare i64 @llvm.umax.i64(i64, i64)
declare i64 @llvm.umin.i64(i64, i64)
declare i8* @mmap(i8*, i64, i32, i32, i32, i64)
declare i32 @mprotect(i8*, i64, i32)
declare i32 @madvise(i8*, i64, i32)
declare i8* @getenv(i8*)
declare i64 @strtoull(i8*, i8**, i32)
declare i32 @getrlimit(i32, i64*)
!0 = !{!"cbpv"}
!1 = !{!"state", !0}
!3 = !{!"code", !0}
!4 = !{!"captured", !0}
!5 = !{!1, !1, i64 0}
!7 = !{!3, !3, i64 0}
!8 = !{!4, !4, i64 0}
!9 = !{!"branch_weights", i32 1, i32 2000}
@cbpv.text.0 = private unnamed_addr constant [22 x i8] c"examples/compose.cbpv\00"
@cbpv.text.1 = private unnamed_addr constant [16 x i8] c"forces a number\00"
@cbpv.text.2 = private unnamed_addr constant [20 x i8] c"branches on a thunk\00"
@cbpv.text.3 = private unnamed_addr constant [20 x i8] c"computes on a thunk\00"
@cbpv.text.4 = private unnamed_addr constant [16 x i8] c"divides by zero\00"
@cbpv.text.5 = private unnamed_addr constant [41 x i8] c"produces a value while an argument waits\00"
@cbpv.text.6 = private unnamed_addr constant [32 x i8] c"pops when no argument is on top\00"
@cbpv.text.7 = private unnamed_addr constant [58 x i8] c"error: the argument `%.80s` is not an integer of 64 bits\0A\00"
@cbpv.text.8 = private unnamed_addr constant [6 x i8] c"%lld\0A\00"
@cbpv.text.9 = private unnamed_addr constant [9 x i8] c"<thunk>\0A\00"
@cbpv.text.10 = private unnamed_addr constant [31 x i8] c"error: cannot write the output\00"
@cbpv.text.11 = private unnamed_addr constant [29 x i8] c"%1$s:%3$d:%4$d: stuck: %2$s\0A\00"
@cbpv.text.12 = private unnamed_addr constant [15 x i8] c"%s: stuck: %s\0A\00"
@cbpv.text.13 = private unnamed_addr constant [11 x i8] c"CBPV_STACK\00"
@cbpv.text.14 = private unnamed_addr constant [6 x i8] c"stack\00"
@cbpv.text.15 = private unnamed_addr constant [10 x i8] c"CBPV_HEAP\00"
@cbpv.text.16 = private unnamed_addr constant [5 x i8] c"heap\00"
@cbpv.text.17 = private unnamed_addr constant [12 x i8] c"CBPV_STRESS\00"
@cbpv.text.18 = private unnamed_addr constant [80 x i8] c"error: out of %s: the limit is %lld MiB\0Ahint: set %s to a larger number of MiB\0A\00"
@cbpv.text.19 = private unnamed_addr constant [35 x i8] c"error: %s must be a number of MiB\0A\00"
