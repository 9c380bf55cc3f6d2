; Memory primitives that take more than one instruction, and the words of long results.
;
; Invariants:
; - Nothing here calls a function. The accesses of the two loops are volatile, so that LLVM cannot
;   turn them into calls. LLVM 22 does that even to `llvm.memcpy.inline`, when it copies through an
;   alloca.
; - The loops go upwards, by words and then by bytes, and ask for no alignment.
; - @cbpv.results has `RESULT_WORDS` words, as src/prim has that number.

; Where `@give` leaves words for `@take`, unless they are in a frame.
@cbpv.results = internal global [1024 x i64] zeroinitializer

define internal void @cbpv.inline_memcpy(i8* %to, i8* %from, i64 %length) alwaysinline {
entry:
  %whole = and i64 %length, -8
  br label %test.word
test.word:
  %index = phi i64 [ 0, %entry ], [ %index.next, %word ]
  %more = icmp ult i64 %index, %whole
  br i1 %more, label %word, label %test.byte
word:
  %from.at = getelementptr i8, i8* %from, i64 %index
  %to.at = getelementptr i8, i8* %to, i64 %index
  %from.word = bitcast i8* %from.at to i64*
  %to.word = bitcast i8* %to.at to i64*
  %value = load volatile i64, i64* %from.word, align 1
  store volatile i64 %value, i64* %to.word, align 1
  %index.next = add i64 %index, 8
  br label %test.word
test.byte:
  %rest = phi i64 [ %whole, %test.word ], [ %rest.next, %byte ]
  %some = icmp ult i64 %rest, %length
  br i1 %some, label %byte, label %done
byte:
  %from.byte = getelementptr i8, i8* %from, i64 %rest
  %to.byte = getelementptr i8, i8* %to, i64 %rest
  %one = load volatile i8, i8* %from.byte
  store volatile i8 %one, i8* %to.byte
  %rest.next = add i64 %rest, 1
  br label %test.byte
done:
  ret void
}

define internal void @cbpv.inline_memset(i8* %to, i8 %one, i64 %length) alwaysinline {
entry:
  %whole = and i64 %length, -8
  %wide = zext i8 %one to i64
  %value = mul i64 %wide, 72340172838076673
  br label %test.word
test.word:
  %index = phi i64 [ 0, %entry ], [ %index.next, %word ]
  %more = icmp ult i64 %index, %whole
  br i1 %more, label %word, label %test.byte
word:
  %to.at = getelementptr i8, i8* %to, i64 %index
  %to.word = bitcast i8* %to.at to i64*
  store volatile i64 %value, i64* %to.word, align 1
  %index.next = add i64 %index, 8
  br label %test.word
test.byte:
  %rest = phi i64 [ %whole, %test.word ], [ %rest.next, %byte ]
  %some = icmp ult i64 %rest, %length
  br i1 %some, label %byte, label %done
byte:
  %to.byte = getelementptr i8, i8* %to, i64 %rest
  store volatile i8 %one, i8* %to.byte
  %rest.next = add i64 %rest, 1
  br label %test.byte
done:
  ret void
}

; The stack pointer after the release of an address that the exporter could not trace to its
; alloca. It moves only within what this frame has taken since `base`.
define internal i8* @cbpv.released(i8* %address, i8* %now, i8* %base) alwaysinline {
  %taken = icmp uge i8* %address, %now
  %own = icmp ule i8* %address, %base
  %inside = and i1 %taken, %own
  %pointer = select i1 %inside, i8* %address, i8* %now
  ret i8* %pointer
}
