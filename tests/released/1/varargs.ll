source_filename = "tests/cases/varargs.cbpv"
target triple = "x86_64-pc-linux-gnu"

define hidden i64 @cbpv.program() noinline "cbpv.closures" {
entry:
  call void @cbpv.intact()
  %waiting.1 = call i64 @cbpv.arguments()
  %n.1 = call i64 @cbpv.pop(i64 %waiting.1, i32 7, i32 4)
  %waiting.2 = add i64 %waiting.1, -4294967296
  br label %sum
sum:
  %waiting = phi i64 [ %waiting.2, %entry ], [ %waiting.3, %nonzero ]
  %n = phi i64 [ %n.1, %entry ], [ %m, %nonzero ]
  %total = phi i64 [ 0, %entry ], [ %t, %nonzero ]
  %n.zero = icmp eq i64 %n, 0
  br i1 %n.zero, label %zero, label %nonzero
zero:
  call void @cbpv.settled(i64 %waiting, i32 6, i32 10)
  ret i64 %total
nonzero:
  %x = call i64 @cbpv.pop(i64 %waiting, i32 6, i32 22)
  %t = add i64 %total, %x
  %m = sub i64 %n, 1
  %waiting.3 = add i64 %waiting, -4294967296
  br label %sum
}

define i32 @main(i32 %argc, i8** %argv) {
  call void @cbpv.read(i32 %argc, i8** %argv)
  call void @cbpv.map_stacks()
  call void @cbpv.run()
  unreachable
}

define internal void @cbpv.run() noinline {
  %result = call i64 @cbpv.program()
  call void @cbpv.finish(i1 true, i64 %result, i32 6, i32 10)
  unreachable
}

define internal i8* @cbpv.file() {
  ret i8* bitcast ([25 x i8]* @cbpv.text.0 to i8*)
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

define internal void @cbpv.push(i64 %value) alwaysinline {
entry:
  %top = load i64, i64* @cbpv.pushed, !tbaa !5
  %end = load i64, i64* @cbpv.pushed.end, !tbaa !5
  %full = icmp eq i64 %top, %end
  br i1 %full, label %overflow, label %push
overflow:
  call void @cbpv.overflow()
  unreachable
push:
  %at = inttoptr i64 %top to i64*
  store i64 %value, i64* %at, !tbaa !6
  %next = add i64 %top, 8
  store i64 %next, i64* @cbpv.pushed, !tbaa !5
  ret void
}

define internal i64 @cbpv.pop(i64 %waiting, i32 %line, i32 %column) alwaysinline {
entry:
  %none = icmp eq i64 %waiting, 0
  br i1 %none, label %stuck, label %pop
stuck:
  call void @cbpv.stuck(i32 5, i32 %line, i32 %column)
  unreachable
pop:
  %top = load i64, i64* @cbpv.pushed, !tbaa !5
  %next = sub i64 %top, 8
  store i64 %next, i64* @cbpv.pushed, !tbaa !5
  %at = inttoptr i64 %next to i64*
  %value = load i64, i64* %at, !tbaa !6
  ret i64 %value
}

define internal void @cbpv.settled(i64 %waiting, i32 %line, i32 %column) alwaysinline {
entry:
  %none = icmp eq i64 %waiting, 0
  br i1 %none, label %done, label %stuck
stuck:
  call void @cbpv.stuck(i32 4, i32 %line, i32 %column)
  unreachable
done:
  ret void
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

define internal i64 @cbpv.arguments() noinline {
entry:
  %given = load i64, i64* @cbpv.given
  store i64 %given, i64* @cbpv.taken
  br label %test
test:
  %left = phi i64 [ %given, %entry ], [ %index, %push ]
  %more = icmp sgt i64 %left, 0
  br i1 %more, label %push, label %done
push:
  %index = sub i64 %left, 1
  %number = call i64 @cbpv.word(i64 %index)
  call void @cbpv.push(i64 %number)
  br label %test
done:
  %count = shl i64 %given, 32
  ret i64 %count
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

define internal void @cbpv.overflow() cold noinline noreturn {
  %limit = load i64, i64* @cbpv.stack.limit
  call void @cbpv.exhausted(i8* bitcast ([6 x i8]* @cbpv.text.13 to i8*), i64 %limit, i8* bitcast ([11 x i8]* @cbpv.text.14 to i8*))
  unreachable
}

define internal void @cbpv.map_stacks() noinline {
  %wanted = call i64 @cbpv.setting(i8* bitcast ([11 x i8]* @cbpv.text.14 to i8*), i64 4096)
  store i64 %wanted, i64* @cbpv.stack.limit
  %base = call i64 @cbpv.reserve(i64* @cbpv.stack.limit, i64 7, i64 2097152, i8* bitcast ([6 x i8]* @cbpv.text.13 to i8*), i8* bitcast ([11 x i8]* @cbpv.text.14 to i8*))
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

define internal void @cbpv.exhausted(i8* %what, i64 %bytes, i8* %variable) cold noinline noreturn {
  %size = lshr i64 %bytes, 20
  call i32 (i32, i8*, ...) @dprintf(i32 2, i8* bitcast ([80 x i8]* @cbpv.text.15 to i8*), i8* %what, i64 %size, i8* %variable)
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
  call i32 (i32, i8*, ...) @dprintf(i32 2, i8* bitcast ([35 x i8]* @cbpv.text.16 to i8*), i8* %variable)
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
@cbpv.cap = internal global [2 x i64] zeroinitializer
@cbpv.parsed = internal global i8* null
declare i32 @printf(i8*, ...)
declare i32 @fflush(i8*)
declare void @perror(i8*)
declare i32 @dprintf(i32, i8*, ...)
declare void @exit(i32) noreturn
declare i8* @mmap(i8*, i64, i32, i32, i32, i64)
declare i32 @mprotect(i8*, i64, i32)
declare i32 @madvise(i8*, i64, i32)
declare i8* @getenv(i8*)
declare i64 @strtoull(i8*, i8**, i32)
declare i32 @getrlimit(i32, i64*)
!0 = !{!"cbpv"}
!1 = !{!"state", !0}
!2 = !{!"stack", !0}
!5 = !{!1, !1, i64 0}
!6 = !{!2, !2, i64 0}
@cbpv.text.0 = private unnamed_addr constant [25 x i8] c"tests/cases/varargs.cbpv\00"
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
@cbpv.text.13 = private unnamed_addr constant [6 x i8] c"stack\00"
@cbpv.text.14 = private unnamed_addr constant [11 x i8] c"CBPV_STACK\00"
@cbpv.text.15 = private unnamed_addr constant [80 x i8] c"error: out of %s: the limit is %lld MiB\0Ahint: set %s to a larger number of MiB\0A\00"
@cbpv.text.16 = private unnamed_addr constant [35 x i8] c"error: %s must be a number of MiB\0A\00"
