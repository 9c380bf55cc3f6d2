; The command line of a whole program, and its result.
;
; The command line is the stack of arguments with which the term starts, its first word on top. The
; term pops the words by their indices, or else moves them all to the argument stack.
;
; Invariants:
; - @cbpv.read runs first and checks every word, so none is refused once the term has started.
; - @cbpv.given counts the words, and @cbpv.taken those that the term has popped or moved. They are
;   popped in order.
; - The term's run ends in @cbpv.finish, which exits: `main` never returns.

declare i32 @printf(i8*, ...)
declare i32 @fflush(i8*)
declare void @perror(i8*)

@cbpv.words = private global i8** null
@cbpv.given = private global i64 0
@cbpv.taken = private global i64 0

; An integer as the language writes it. Anything else exits with status 2.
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
  call i32 (i32, i8*, ...) @dprintf(i32 2, i8* text("error: the argument `%.80s` is not an integer of 64 bits\0A"), i8* %word)
  call void @exit(i32 2)
  unreachable
}

; Keeps the command line, and checks all of it before anything runs.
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

; A POP of the command line. It is never inlined, so that an optimised module still shows it.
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

; Moves the command line to the argument stack, and returns its count.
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

; The same, for a stack that holds thunks too.
define internal i64 @cbpv.boxed_arguments(i64 %roots) noinline {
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
  call void @cbpv.poll.0(i64 %roots)
  %value = call i64 @cbpv.box(i64 %number)
  call void @cbpv.push(i64 %value)
  br label %test
done:
  %count = shl i64 %given, 32
  ret i64 %count
}

; Prints the result and exits. The run is stuck if it left some of the command line unpopped.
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
  %format = select i1 %is.number, i8* text("%lld\0A"), i8* text("<thunk>\0A")
  %printed = call i32 (i8*, ...) @printf(i8* %format, i64 %number)
  %flushed = call i32 @fflush(i8* null)
  %both = or i32 %printed, %flushed
  %failed = icmp slt i32 %both, 0
  br i1 %failed, label %lost, label %done
lost:
  call void @perror(i8* text("error: cannot write the output"))
  call void @exit(i32 1)
  unreachable
done:
  call void @exit(i32 0)
  unreachable
}
