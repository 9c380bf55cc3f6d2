;; An interpreter for a small ML. It runs fib n, then sums the primes below m with a list sieve.
(import (except (chezscheme) eval))

(define-syntax variant
  (syntax-rules ()
    [(_ names field ...)
     (define-record-type names (nongenerative) (sealed #t) (fields field ...))]))

(variant (var Var var?) index) ; the number of binders between it and its own
(variant (num Num num?) n)
(variant (prim Prim prim?) op a b)
(variant (branch If branch?) test yes no)
(variant (app App app?) f a)
(variant (lam Lam lam?) body)
(variant (fix Letrec fix?) body rest) ; the body sees its argument, then the function itself
(variant (nil Nil nil?))
(variant (link Cons link?) a b)
(variant (split Case split?) list empty pair) ; the second arm sees the tail, then the head

;; The other values are Scheme's fixnums, booleans and lists.
(variant closure body env)
(variant recursive body env)

(define (wrong) (error 'eval "wrong kind of value"))
(define (lookup i env)
  (cond [(null? env) (wrong)] [(fx= i 0) (car env)] [else (lookup (fx- i 1) (cdr env))]))
(define (operate op x y)
  (case op
    [(plus) (fx+ x y)]
    [(minus) (fx- x y)]
    [(modulo) (fxremainder x y)]
    [(less) (fx< x y)]
    [else (fx= x y)]))
(define (eval env e)
  (cond
    [(var? e) (lookup (var-index e) env)]
    [(prim? e)
     (let* ([x (eval env (prim-a e))] [y (eval env (prim-b e))])
       (if (and (fixnum? x) (fixnum? y)) (operate (prim-op e) x y) (wrong)))]
    [(app? e)
     (let* ([f (eval env (app-f e))] [v (eval env (app-a e))])
       (cond [(closure? f) (eval (cons v (closure-env f)) (closure-body f))]
             [(recursive? f) (eval (cons* v f (recursive-env f)) (recursive-body f))]
             [else (wrong)]))]
    [(num? e) (num-n e)]
    [(branch? e)
     (case (eval env (branch-test e))
       [(#t) (eval env (branch-yes e))]
       [(#f) (eval env (branch-no e))]
       [else (wrong)])]
    [(split? e)
     (let ([v (eval env (split-list e))])
       (cond [(pair? v) (eval (cons* (cdr v) (car v) env) (split-pair e))]
             [(null? v) (eval env (split-empty e))]
             [else (wrong)]))]
    [(lam? e) (make-closure (lam-body e) env)]
    [(link? e) (let ([p (eval env (link-a e))]) (cons p (eval env (link-b e))))]
    [(fix? e) (eval (cons (make-recursive (fix-body e) env) env) (fix-rest e))]
    [else '()]))

;; letrec fib x = if x < 2 then x else fib (x - 1) + fib (x - 2) in fib n
(define (fib n)
  (define (call k) (App (Var 1) (Prim 'minus (Var 0) (Num k))))
  (Letrec (If (Prim 'less (Var 0) (Num 2)) (Var 0) (Prim 'plus (call 1) (call 2)))
          (App (Var 0) (Num n))))

(define (primes m)
  ;; from i = if i < m then i :: from (i + 1) else []
  (define from
    (If (Prim 'less (Var 0) (Num m))
        (Cons (Var 0) (App (Var 1) (Prim 'plus (Var 0) (Num 1))))
        (Nil)))
  ;; reject f l = case l of [] -> [] | h :: t -> if f h then reject f t else h :: reject f t
  (define others (App (App (Var 4) (Var 3)) (Var 0)))
  (define reject (Lam (Case (Var 0) (Nil) (If (App (Var 3) (Var 1)) others (Cons (Var 1) others)))))
  ;; sieve l = case l of [] -> [] | p :: t -> p :: sieve (reject (fun x -> x mod p = 0) t)
  (define multiple (Lam (Prim 'equal (Prim 'modulo (Var 0) (Var 2)) (Num 0))))
  (define sieve
    (Case (Var 0) (Nil) (Cons (Var 1) (App (Var 3) (App (App (Var 4) multiple) (Var 0))))))
  ;; sum l = case l of [] -> 0 | h :: t -> h + sum t
  (define sum (Case (Var 0) (Num 0) (Prim 'plus (Var 1) (App (Var 3) (Var 0)))))
  ;; sum (sieve (from 2))
  (define main (App (Var 0) (App (Var 1) (App (Var 3) (Num 2)))))
  (Letrec from (Letrec reject (Letrec sieve (Letrec sum main)))))

(define (run n m) (let ([a (eval '() (fib n))]) (fx+ a (eval '() (primes m)))))

(printf "~a\n" (apply run (map string->number (command-line-arguments))))
