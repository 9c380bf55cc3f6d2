;; Hindley-Milner inference with levels: n generated terms of a given depth, checked in passes.
(import (except (chezscheme) random))

(define-syntax variant
  (syntax-rules ()
    [(_ names field ...)
     (define-record-type names (nongenerative) (sealed #t) (fields field ...))]))

;; Types, with the symbol int. A variable's state is its level, or the type that it links to.
(variant (arrow Arrow arrow?) a b)
(variant (product Product product?) a b)
(variant unknown id (mutable state))

;; Terms, with the symbol zero. A variable is a fixnum.
(variant (lam Lam lam?) x body)
(variant (app App app?) f x)
(variant (local Let local?) x bound body)
(variant (branch If branch?) test yes no)
(variant (both Pair both?) x y)
(variant (first First first?) pair)

;; Environments, which end in #f.
(variant (mono Mono mono?) x type rest)
(variant (poly Poly poly?) x type rest)

(define counters (fxvector 1 0 0))
(define seed 0)
(define variables 1)
(define errors 2)
(define generic 1000000)

(define (bump! i)
  (let ([new (fx+ (fxvector-ref counters i) 1)]) (fxvector-set! counters i new) new))
(define (fresh level) (make-unknown (bump! variables) level))

;; Follows links, and shortens them.
(define-syntax resolve (syntax-rules () [(_ e) (let ([t e]) (if (unknown? t) (follow t) t))]))
(define (follow t)
  (let ([next (unknown-state t)])
    (cond [(fixnum? next) t]
          [(unknown? next) (let ([end (follow next)]) (unknown-state-set! t end) end)]
          [else next])))

;; Whether the variable is in the type, whose levels it lowers to its own.
(define (occurs? v level type)
  (let ([t (resolve type)])
    (cond [(eq? t 'int) #f]
          [(arrow? t) (or (occurs? v level (arrow-a t)) (occurs? v level (arrow-b t)))]
          [(product? t) (or (occurs? v level (product-a t)) (occurs? v level (product-b t)))]
          [else (when (fx> (unknown-state t) level) (unknown-state-set! t level)) (eq? t v)])))
(define (bind! v t) (if (occurs? v (unknown-state v) t) (bump! errors) (unknown-state-set! v t)))
(define (unify! left right)
  (let* ([s (resolve left)] [t (resolve right)])
    (cond [(unknown? s) (unless (eq? s t) (bind! s t))]
          [(unknown? t) (bind! t s)]
          [(and (eq? s 'int) (eq? t 'int)) (void)]
          [(and (arrow? s) (arrow? t))
           (unify! (arrow-a s) (arrow-a t))
           (unify! (arrow-b s) (arrow-b t))]
          [(and (product? s) (product? t))
           (unify! (product-a s) (product-a t))
           (unify! (product-b s) (product-b t))]
          [else (bump! errors)])))

(define (generalise! level type)
  (let ([t (resolve type)])
    (cond [(eq? t 'int) (void)]
          [(arrow? t) (generalise! level (arrow-a t)) (generalise! level (arrow-b t))]
          [(product? t) (generalise! level (product-a t)) (generalise! level (product-b t))]
          [(fx> (unknown-state t) level) (unknown-state-set! t generic)])))
;; The box `seen` holds the copies of generic variables made so far.
(define (copy level seen type)
  (let ([t (resolve type)])
    (cond [(eq? t 'int) t]
          [(arrow? t)
           (let ([p (copy level seen (arrow-a t))]) (Arrow p (copy level seen (arrow-b t))))]
          [(product? t)
           (let ([p (copy level seen (product-a t))]) (Product p (copy level seen (product-b t))))]
          [(not (fx= (unknown-state t) generic)) t]
          [(assq t (unbox seen)) => cdr]
          [else (let ([new (fresh level)]) (set-box! seen (cons (cons t new) (unbox seen))) new)])))
(define (lookup level x env)
  (cond [(mono? env) (if (fx= x (mono-x env)) (mono-type env) (lookup level x (mono-rest env)))]
        [(not env) (error 'lookup "unbound")]
        [(fx= x (poly-x env)) (copy level (box '()) (poly-type env))]
        [else (lookup level x (poly-rest env))]))

(define (infer level env e)
  (cond
    [(fixnum? e) (lookup level e env)]
    [(eq? e 'zero) 'int]
    [(lam? e) (let ([a (fresh level)]) (Arrow a (infer level (Mono (lam-x e) a env) (lam-body e))))]
    [(app? e)
     (let* ([callee (infer level env (app-f e))] [a (infer level env (app-x e))] [b (fresh level)])
       (unify! callee (Arrow a b))
       b)]
    [(both? e) (let ([a (infer level env (both-x e))]) (Product a (infer level env (both-y e))))]
    [(local? e)
     (let ([a (infer (fx+ level 1) env (local-bound e))])
       (generalise! level a)
       (infer level (Poly (local-x e) a env) (local-body e)))]
    [(branch? e)
     (unify! (infer level env (branch-test e)) 'int)
     (let ([a (infer level env (branch-yes e))])
       (unify! a (infer level env (branch-no e)))
       a)]
    [else
     (let* ([p (infer level env (first-pair e))] [a (fresh level)] [b (fresh level)])
       (unify! p (Product a b))
       a)]))

;; From 0 to 7.
(define (random)
  (let ([new (fxand (fx+ (fx* (fxvector-ref counters seed) 1664525) 1013904223) #xffffffff)])
    (fxvector-set! counters seed new)
    (fxsra new 29)))
(define (some-type)
  (case (random)
    [(0) (let ([a (some-type)]) (Arrow a (some-type)))]
    [(1) (let ([a (some-type)]) (Product a (some-type)))]
    [(2) (Arrow 'int 'int)]
    [else 'int]))
(define (same? s t)
  (cond [(arrow? s)
         (and (arrow? t) (same? (arrow-a s) (arrow-a t)) (same? (arrow-b s) (arrow-b t)))]
        [(product? s)
         (and (product? t) (same? (product-a s) (product-a t)) (same? (product-b s) (product-b t)))]
        [else (eq? s t)]))
;; The nearest variable of the type, or #f.
(define (search want scope)
  (and scope (if (same? want (mono-type scope)) (mono-x scope) (search want (mono-rest scope)))))
;; A term of the wanted type. The name x is unused; 0 is `twice` and 1 is `compose`.
(define (generate depth x scope want)
  (define (part type) (generate (fx- depth 1) x scope type))
  (if (fx= depth 0)
      (or (search want scope) (introduce 0 x scope want))
      (case (random)
        [(0) (let* ([a (some-type)] [f (part (Arrow a want))]) (App f (part a)))]
        [(1) (let* ([a (some-type)] [bound (part a)])
               (Let x bound (generate (fx- depth 1) (fx+ x 1) (Mono x a scope) want)))]
        [(2) (let* ([test (part 'int)] [yes (part want)]) (If test yes (part want)))]
        [(3) (First (part (Product want (some-type))))]
        [(4) (let ([f (part (Arrow want want))]) (App (App 0 f) (part want)))]
        [(5) (let* ([a (some-type)] [f (part (Arrow a want))])
               (App (App (App 1 f) (part (Arrow 'int a))) 'zero))]
        [else (introduce (fx- depth 1) x scope want)])))
(define (introduce depth x scope want)
  (cond [(arrow? want)
         (Lam x (generate depth (fx+ x 1) (Mono x (arrow-a want) scope) (arrow-b want)))]
        [(product? want)
         (let ([p (generate depth x scope (product-a want))])
           (Pair p (generate depth x scope (product-b want))))]
        [else 'zero]))

(define twice (Lam 2 (Lam 3 (App 2 (App 2 3)))))
(define compose (Lam 2 (Lam 3 (Lam 4 (App 2 (App 3 4))))))
(define (programs n depth terms)
  (if (fx= n 0)
      terms
      (let* ([a (some-type)] [body (generate depth 2 #f (Arrow a (some-type)))])
        (programs (fx- n 1) depth (cons (Let 0 twice (Let 1 compose body)) terms)))))

(define (mix total x) (fxand (fx+ (fx* total 31) x) #xffffffff))
(define (hash total type)
  (let ([t (resolve type)])
    (cond [(eq? t 'int) (mix total 1)]
          [(arrow? t) (hash (hash (mix total 2) (arrow-a t)) (arrow-b t))]
          [(product? t) (hash (hash (mix total 3) (product-a t)) (product-b t))]
          [else (mix total (unknown-id t))])))
(define (run n depth passes)
  (let ([terms (programs n depth '())])
    (do ([pass passes (fx- pass 1)]
         [total 0 (fold-left (lambda (total e) (hash total (infer 0 #f e))) total terms)])
        ((fx= pass 0)
         (let ([wrong (fxvector-ref counters errors)])
           (if (fx= wrong 0) (mix total (fxvector-ref counters variables)) (fx- wrong)))))))

(printf "~a\n" (apply run (map string->number (command-line-arguments))))
