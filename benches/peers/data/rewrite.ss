;; Symbolic differentiation to a given order, simplified after each step, for some rounds.
(import (chezscheme))

;; A constant is a fixnum, and the variable is the symbol x.
(define-record-type Add (nongenerative) (sealed #t) (fields a b))
(define-record-type Mul (nongenerative) (sealed #t) (fields a b))
(define-record-type Pow (nongenerative) (sealed #t) (fields a n))
(define-record-type Sin (nongenerative) (sealed #t) (fields a))
(define-record-type Cos (nongenerative) (sealed #t) (fields a))
(define-record-type Exp (nongenerative) (sealed #t) (fields a))

(define (equal a b)
  (cond [(or (fixnum? a) (eq? a 'x)) (eq? a b)]
        [(Mul? a) (and (Mul? b) (equal (Mul-a a) (Mul-a b)) (equal (Mul-b a) (Mul-b b)))]
        [(Add? a) (and (Add? b) (equal (Add-a a) (Add-a b)) (equal (Add-b a) (Add-b b)))]
        [(Pow? a) (and (Pow? b) (fx= (Pow-n a) (Pow-n b)) (equal (Pow-a a) (Pow-a b)))]
        [(Sin? a) (and (Sin? b) (equal (Sin-a a) (Sin-a b)))]
        [(Cos? a) (and (Cos? b) (equal (Cos-a a) (Cos-a b)))]
        [else (and (Exp? b) (equal (Exp-a a) (Exp-a b)))]))

;; The rules. Their operands are already simple.
(define (pow a n)
  (cond [(fx= n 0) 1]
        [(fx= n 1) a]
        [(Pow? a) (make-Pow (Pow-a a) (fx* (Pow-n a) n))]
        [else (make-Pow a n)]))
(define-syntax scaled? (syntax-rules () [(_ e) (and (Mul? e) (fixnum? (Mul-a e)))]))
(define (scale k a)
  (cond [(fx= k 0) 0]
        [(fx= k 1) a]
        [(fixnum? a) (fx* k a)]
        [(scaled? a) (scale (fx* k (Mul-a a)) (Mul-b a))]
        [else (make-Mul k a)]))
(define (product a b) (if (equal a b) (pow a 2) (make-Mul a b)))
;; Constant factors move to the front.
(define (mul a b)
  (cond [(fixnum? a) (scale a b)]
        [(scaled? a) (scale (Mul-a a) (mul (Mul-b a) b))]
        [(fixnum? b) (scale b a)]
        [(scaled? b) (scale (Mul-a b) (product a (Mul-b b)))]
        [else (product a b)]))
(define (add a b)
  (cond [(fixnum? a) (cond [(fixnum? b) (fx+ a b)] [(fx= a 0) b] [else (make-Add a b)])]
        [(fixnum? b) (if (fx= b 0) a (make-Add b a))]
        [(equal a b) (scale 2 a)]
        [else (make-Add a b)]))

(define (simplify e)
  (cond [(or (fixnum? e) (eq? e 'x)) e]
        [(Mul? e) (let ([p (simplify (Mul-a e))]) (mul p (simplify (Mul-b e))))]
        [(Add? e) (let ([p (simplify (Add-a e))]) (add p (simplify (Add-b e))))]
        [(Pow? e) (pow (simplify (Pow-a e)) (Pow-n e))]
        [(Sin? e) (make-Sin (simplify (Sin-a e)))]
        [(Cos? e) (make-Cos (simplify (Cos-a e)))]
        [else (make-Exp (simplify (Exp-a e)))]))
(define (derive e)
  (cond [(fixnum? e) 0]
        [(eq? e 'x) 1]
        [(Mul? e)
         (let* ([p (derive (Mul-a e))] [q (derive (Mul-b e))])
           (make-Add (make-Mul p (Mul-b e)) (make-Mul (Mul-a e) q)))]
        [(Add? e) (let ([p (derive (Add-a e))]) (make-Add p (derive (Add-b e))))]
        [(Pow? e)
         (let ([a (Pow-a e)] [n (Pow-n e)])
           (make-Mul (make-Mul n (make-Pow a (fx- n 1))) (derive a)))]
        [(Sin? e) (make-Mul (make-Cos (Sin-a e)) (derive (Sin-a e)))]
        [(Cos? e) (make-Mul (make-Mul -1 (make-Sin (Cos-a e))) (derive (Cos-a e)))]
        [else (make-Mul e (derive (Exp-a e)))]))

(define (mix total x) (fxand (fx+ (fx* total 31) x) #xffffffff))
(define (hash total e)
  (cond [(fixnum? e) (mix total e)]
        [(eq? e 'x) (mix total 1)]
        [(Mul? e) (hash (hash (mix total 3) (Mul-a e)) (Mul-b e))]
        [(Add? e) (hash (hash (mix total 2) (Add-a e)) (Add-b e))]
        [(Pow? e) (hash (mix total (Pow-n e)) (Pow-a e))]
        [(Sin? e) (hash (mix total 4) (Sin-a e))]
        [(Cos? e) (hash (mix total 5) (Cos-a e))]
        [else (hash (mix total 6) (Exp-a e))]))

;; sin(k x^2) exp(x cos x) + (k + x)^5 cos x
(define (term k)
  (make-Add (make-Mul (make-Sin (make-Mul k (make-Pow 'x 2)))
                      (make-Exp (make-Mul 'x (make-Cos 'x))))
            (make-Mul (make-Pow (make-Add k 'x) 5) (make-Cos 'x))))
(define (repeat order e) (if (fx= order 0) e (repeat (fx- order 1) (simplify (derive e)))))
(define (run order count)
  (do ([round count (fx- round 1)]
       [total 0 (hash total (repeat order (term (fx+ (fxand round 7) 2))))])
      ((fx= round 0) total)))

(printf "~a\n" (apply run (map string->number (command-line-arguments))))
