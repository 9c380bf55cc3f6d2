;; Merge sorts of a list by two comparisons, and a quicksort of an array: n numbers, in rounds.
(import (except (chezscheme) merge sort random partition))

(define (reverse-onto xs done) (if (null? xs) done (reverse-onto (cdr xs) (cons (car xs) done))))
(define (drop n xs) (if (fx= n 0) xs (drop (fx- n 1) (cdr xs))))
;; Merges two lists that run up, or down, into one that runs the other way.
(define (merge compare up xs ys done)
  (cond [(null? xs) (reverse-onto ys done)]
        [(null? ys) (reverse-onto xs done)]
        [(eq? (fx<= (compare (car xs) (car ys)) 0) up)
         (merge compare up (cdr xs) ys (cons (car xs) done))]
        [else (merge compare up xs (cdr ys) (cons (car ys) done))]))
;; The first n elements, at least one, sorted up or down.
(define (sort compare up n xs)
  (if (fx= n 1)
      (list (car xs))
      (let* ([half (fxsra n 1)] [down (not up)] [front (sort compare down half xs)])
        (merge compare down front (sort compare down (fx- n half) (drop half xs)) '()))))

;; Hoare's partition: the last index of the lower part.
(define (partition a pivot low high)
  (let rise ([i low] [j high])
    (let ([x (fxvector-ref a i)])
      (if (fx< x pivot)
          (rise (fx+ i 1) j)
          (let fall ([j j])
            (let ([y (fxvector-ref a j)])
              (cond [(fx> y pivot) (fall (fx- j 1))]
                    [(fx< i j)
                     (fxvector-set! a i y)
                     (fxvector-set! a j x)
                     (rise (fx+ i 1) (fx- j 1))]
                    [else j])))))))
(define (quicksort! a low high)
  (when (fx< low high)
    (let ([last (partition a (fxvector-ref a (fxsra (fx+ low high) 1)) low high)])
      (quicksort! a low last)
      (quicksort! a (fx+ last 1) high))))

(define (next seed) (fxand (fx+ (fx* seed 1664525) 1013904223) #xffffffff))
(define (mix total x) (fxand (fx+ (fx* total 31) x) #xffffffff))
(define (random n seed xs)
  (if (fx= n 0) xs (let ([s (next seed)]) (random (fx- n 1) s (cons (fxsra s 8) xs)))))
(define (fill! a i xs)
  (unless (null? xs) (fxvector-set! a i (car xs)) (fill! a (fx+ i 1) (cdr xs))))
(define (hash-list total xs) (if (null? xs) total (hash-list (mix total (car xs)) (cdr xs))))
(define (hash-array total a i)
  (if (fx< i (fxvector-length a)) (hash-array (mix total (fxvector-ref a i)) a (fx+ i 1)) total))

(define (by-value x y) (fx- x y))
(define (by-low-bits x y) (fx- (fxand x #xfff) (fxand y #xfff)))
(define (run n count)
  (let rounds ([round count] [total 0])
    (if (fx= round 0)
        total
        (let* ([xs (random n round '())]
               [total (hash-list total (sort by-value #t n xs))]
               [total (hash-list total (sort by-low-bits #t n xs))]
               [a (make-fxvector n 0)])
          (fill! a 0 xs)
          (quicksort! a 0 (fx- n 1))
          (rounds (fx- round 1) (hash-array total a 0))))))

(printf "~a\n" (apply run (map string->number (command-line-arguments))))
