source_filename = "examples/mult.cbpv"
target triple = "x86_64-pc-linux-gnu"

define hidden i64 @cbpv.program(i64 %n.1, i64 %x.1, i64 %a.1) noinline {
entry:
  br label %mult
mult:
  %n = phi i64 [ %n.1, %entry ], [ %n, %nonzero.1 ]
  %x = phi i64 [ %x.1, %entry ], [ %y, %nonzero.1 ]
  %a = phi i64 [ %a.1, %entry ], [ %b, %nonzero.1 ]
  %x.zero = icmp eq i64 %x, 0
  br i1 %x.zero, label %zero, label %nonzero
zero:
  ret i64 0
nonzero:
  %y = sub i64 %x, 1
  %y.zero = icmp eq i64 %y, 0
  br i1 %y.zero, label %zero.1, label %nonzero.1
zero.1:
  ret i64 %a
nonzero.1:
  %b = add i64 %a, %n
  br label %mult
}

define i32 @main(i32 %argc, i8** %argv) {
  call void @cbpv.read(i32 %argc, i8** %argv)
  call void @cbpv.run()
  unreachable
}

define internal void @cbpv.run() noinline {
  %v0 = call i64 @cbpv.argument(i64 0, i32 4, i32 15)
  %v1 = call i64 @cbpv.argument(i64 1, i32 4, i32 18)
  %v2 = call i64 @cbpv.argument(i64 2, i32 4, i32 20)
  %result = call i64 @cbpv.program(i64 %v0, i64 %v1, i64 %v2)
  call void @cbpv.finish(i1 true, i64 %result, i32 5, i32 10)
  unreachable
}

define internal i8* @cbpv.file() {
  ret i8* bitcast ([19 x i8]* @cbpv.text.0 to i8*)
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

@cbpv.words = private global i8** null
@cbpv.given = private global i64 0
@cbpv.taken = private global i64 0
declare i32 @printf(i8*, ...)
declare i32 @fflush(i8*)
declare void @perror(i8*)
declare i32 @dprintf(i32, i8*, ...)
declare void @exit(i32) noreturn
@cbpv.text.0 = private unnamed_addr constant [19 x i8] c"examples/mult.cbpv\00"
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
